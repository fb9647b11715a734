//! Finds what a name refers to, and keeps track of the definitions that the program reaches.
//!
//! Until they are assembled, the [`PredicateId`] of a definition is its position here.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use kl1_syntax::File;

use super::constants::Constants;
use super::outline::{Definition, outline};
use super::types::Directive;
use super::{FileId, QUERY_MODULE, hints, parse, show};
use crate::builtins::{Builtin, Scope};
use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::ir::{Binding, Callee, Module, ModuleId, PredicateId, Row};
use crate::source::{Source, Span};

const IS_GUARD_TEST: &str =
    "this is a guard test: put it before the bar, or before `->` in a conditional";

/// A library module written in KL1, parsed when it is first named.
pub struct LibraryFile<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub parsed: OnceCell<File>,
}

/// A definition, with what surrounds it.
pub struct Located<'a> {
    pub module: ModuleId,
    pub constants: Rc<Constants<'a>>,
    pub definition: Definition<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    User,
    Library,
}

struct Namespace<'a> {
    module: Module,
    owner: Owner,
    predicates: BTreeMap<(&'a [u8], usize), PredicateId>,
}

pub struct Resolver<'a> {
    pub dialect: Dialect,
    /// The definitions that only their own module may name.
    private: BTreeSet<PredicateId>,
    sources: &'a mut Vec<Source>,
    library: &'a [LibraryFile<'a>],
    namespaces: Vec<Namespace<'a>>,
    by_name: BTreeMap<(Owner, Rc<[u8]>), ModuleId>,
    /// Each definition, until it is reached.
    unreached: Vec<Option<Located<'a>>>,
    reached: VecDeque<(PredicateId, Located<'a>)>,
    /// Names that clauses with syntax errors may have defined.
    unreadable: BTreeSet<Vec<u8>>,
    directives: Vec<(ModuleId, Directive<'a>)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    /// Starts with all the user's definitions reached.
    pub fn new(
        sources: &'a mut Vec<Source>,
        files: &'a [File],
        library: &'a [LibraryFile<'a>],
        dialect: Dialect,
    ) -> Self {
        let mut resolver = Self {
            dialect,
            private: BTreeSet::new(),
            sources,
            library,
            namespaces: Vec::new(),
            by_name: BTreeMap::new(),
            unreached: Vec::new(),
            reached: VecDeque::new(),
            unreadable: BTreeSet::new(),
            directives: Vec::new(),
            diagnostics: Vec::new(),
        };
        for (index, parsed) in files.iter().enumerate() {
            resolver.add_file(FileId(index), parsed, Owner::User);
        }
        (0..resolver.unreached.len()).for_each(|index| resolver.reach(PredicateId(index)));
        resolver
    }

    pub fn next_reached(&mut self) -> Option<(PredicateId, Located<'a>)> {
        self.reached.pop_front()
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn finish(self) -> (Vec<Module>, Vec<(ModuleId, Directive<'a>)>, Vec<Diagnostic>) {
        let modules = self.namespaces.into_iter().map(|it| it.module).collect();
        (modules, self.directives, self.diagnostics)
    }

    pub fn module_name(&self, module: ModuleId) -> &[u8] {
        &self.namespaces[module.0].module.name.0
    }

    pub fn defines(&self, module: ModuleId, name: &[u8], arity: usize) -> bool {
        self.namespaces[module.0].predicates.contains_key(&(name, arity))
    }

    pub fn binding(&self, module: ModuleId, name: &[u8], arity: usize) -> Option<&Binding> {
        self.namespaces[module.0].module.binding(name, arity)
    }

    /// The user's module of this name. The library never sees one, so none can break it.
    pub fn user_module(&self, from: ModuleId, name: &[u8]) -> Option<ModuleId> {
        self.named(Owner::User, name).filter(|_| self.namespaces[from.0].owner == Owner::User)
    }

    /// What `module:name/arity` means in module `from`. Reports an error if there is nothing.
    pub fn predicate(
        &mut self,
        from: ModuleId,
        module: Option<&[u8]>,
        (name, arity): (&[u8], usize),
        span: Span,
    ) -> Option<Callee> {
        let from = if module.is_none() { self.home(from, name, arity) } else { from };
        let module_name = module.unwrap_or(self.module_name(from)).to_vec();
        let own = match module {
            Some(module) => self.user_module(from, module),
            None => Some(from).filter(|_| self.namespaces[from.0].owner == Owner::User),
        };
        let bound = own.and_then(|id| self.binding(id, name, arity)).map(|it| it.row);
        if let Some(Row::Body(row)) = bound {
            return Some(Callee::Builtin(row));
        }
        let natives: Vec<_> = native_rows(&module_name).filter(|_| own.is_none()).collect();
        if let Some(row) = natives.iter().find(|row| signature(row) == (name, arity)) {
            return Some(Callee::Builtin(row));
        }
        let written = own.or_else(|| self.library_module(&module_name));
        let predicates = written.map(|id| &self.namespaces[id.0].predicates);
        if let Some(&id) = predicates.and_then(|it| it.get(&(name, arity))) {
            if written != Some(from) && self.private.contains(&id) {
                let (name, module) = (show(name), show(&module_name));
                let title = format!("`{name}/{arity}` is private to module `{module}`");
                let hint = format!("add `:- public {name}/{arity}.` to that module");
                self.report(Diagnostic::error(title).at(span, "").hint(hint));
            }
            self.reach(id);
            return Some(Callee::Predicate(id));
        }

        if written.is_none() && natives.is_empty() {
            self.report_unknown_module(&module_name, span);
        } else if !self.unreadable.contains(name) {
            let mut known: Vec<_> = predicates.iter().flat_map(|it| it.keys().copied()).collect();
            known.extend(natives.into_iter().map(signature));
            if module.is_none() {
                known.extend(Builtin::all().filter(|it| it.scope == Scope::Bare).map(signature));
            }
            let hint = match bound {
                Some(_) => IS_GUARD_TEST.into(),
                None => self.hint_for_undefined(name, arity, &known),
            };
            let (name, module) = (show(name), show(&module_name));
            let title = format!("`{name}/{arity}` is not defined in module `{module}`");
            self.report(Diagnostic::error(title).at(span, "").hint(hint));
        }
        None
    }

    /// The module in which to look for a bare name.
    fn home(&self, from: ModuleId, name: &[u8], arity: usize) -> ModuleId {
        if self.module_name(from) != QUERY_MODULE.as_bytes() {
            return from;
        }
        let mut written = (0..from.0).map(ModuleId);
        written.find(|&module| self.defines(module, name, arity)).unwrap_or(ModuleId(0))
    }

    /// Reaches all of a module that the program holds as a value.
    pub fn reach_module(&mut self, from: ModuleId, name: &[u8], span: Span) {
        if let Some(module) = self.user_module(from, name).or_else(|| self.library_module(name)) {
            let ids: Vec<_> = self.namespaces[module.0].predicates.values().copied().collect();
            ids.into_iter().for_each(|id| self.reach(id));
        } else if native_rows(name).next().is_none() {
            self.report_unknown_module(name, span);
        }
    }

    fn reach(&mut self, id: PredicateId) {
        self.reached.extend(self.unreached[id.0].take().map(|definition| (id, definition)));
    }

    fn named(&self, owner: Owner, name: &[u8]) -> Option<ModuleId> {
        self.by_name.get(&(owner, name.into())).copied()
    }

    fn library_module(&mut self, name: &[u8]) -> Option<ModuleId> {
        let file = self.library.iter().find(|it| it.name.as_bytes() == name)?;
        if file.parsed.get().is_none() {
            let source = Source::new(format!("{}.kl1", file.name), file.text);
            let parsed = file.parsed.get_or_init(|| parse(&source));
            self.sources.push(source);
            self.add_file(FileId(self.sources.len() - 1), parsed, Owner::Library);
        }
        self.named(Owner::Library, name)
    }

    fn add_file(&mut self, file: FileId, parsed: &'a File, owner: Owner) {
        let text = self.sources[file.0].text();
        let skipped = parsed.errors.iter().map(|error| &text[error.skipped.clone()]);
        self.unreadable.extend(skipped.flat_map(words_at_margin));
        let outline = outline(file, text, parsed, &mut self.diagnostics);
        for written in outline.modules {
            let module = ModuleId(self.namespaces.len());
            if written.is_declared {
                self.declare(owner, &written.module, module);
            }
            self.directives.extend(written.directives.into_iter().map(|it| (module, it)));
            let mut predicates = BTreeMap::new();
            for definition in written.definitions {
                let id = PredicateId(self.unreached.len());
                predicates.insert((definition.name, definition.arity), id);
                if (self.dialect, owner) == (Dialect::Pimos, Owner::User) && !definition.public {
                    self.private.insert(id);
                }
                let constants = Rc::clone(&outline.constants);
                self.unreached.push(Some(Located { module, constants, definition }));
            }
            self.namespaces.push(Namespace { module: written.module, owner, predicates });
        }
    }

    fn declare(&mut self, owner: Owner, module: &Module, id: ModuleId) {
        let first = *self.by_name.entry((owner, Rc::clone(&module.name.0))).or_insert(id);
        if first != id {
            let error = Diagnostic::error(format!("module `{}` is declared twice", module.name))
                .at(module.span, "")
                .also(self.namespaces[first.0].module.span, "first declared here")
                .hint("a module is written in one piece; join the two or rename one");
            self.report(error);
        }
    }

    fn report_unknown_module(&mut self, name: &[u8], span: Span) {
        let written = self.namespaces.iter().map(|it| &*it.module.name.0);
        let library = self.library.iter().map(|it| it.name.as_bytes());
        let native = Builtin::all().filter_map(native_module);
        let hint = hints::similar_name(name, written.chain(library).chain(native))
            .unwrap_or_else(|| "compile the file that declares it together with this one".into());
        let title = format!("there is no module `{}`", show(name));
        self.report(Diagnostic::error(title).at(span, "").hint(hint));
    }

    fn hint_for_undefined(&self, name: &[u8], arity: usize, known: &[(&[u8], usize)]) -> String {
        let elsewhere = || {
            let other =
                self.namespaces.iter().find(|it| it.predicates.contains_key(&(name, arity)));
            let module = &other?.module.name;
            Some(format!("module `{module}` has it: write `{module}:{}`", show(name)))
        };
        if let Some(habit) = hints::habit(name, arity) {
            habit.into()
        } else if hints::is_guard_test(name, arity) {
            IS_GUARD_TEST.into()
        } else {
            elsewhere()
                .or_else(|| hints::similar_predicate(name, arity, known))
                .unwrap_or_else(|| "check the name, the module and the number of arguments".into())
        }
    }
}

fn native_module(row: &Builtin) -> Option<&[u8]> {
    row.scope.module().map(str::as_bytes)
}

fn native_rows(module: &[u8]) -> impl Iterator<Item = &'static Builtin> {
    Builtin::all().filter(move |row| native_module(row) == Some(module))
}

pub fn signature(row: &Builtin) -> (&[u8], usize) {
    (row.name.as_bytes(), row.params.len())
}

/// The word that begins each line, where the head of a clause would be.
fn words_at_margin(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let lines = text.split(|&byte| byte == b'\n');
    lines.map(move |line| line.iter().copied().take_while(is_letter).collect())
}
