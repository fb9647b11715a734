//! Groups the terms of a file into modules and definitions, and obeys its directives.

use std::collections::BTreeMap;
use std::rc::Rc;

use kl1_syntax::{File, Term};

use super::comments::Comments;
use super::constants::Constants;
use super::goal_syntax::Call;
use super::types::Directive;
use super::{FileId, bindings, declarations, hints, operands, show, too_wide};
use crate::diagnostic::Diagnostic;
use crate::ir::{Barrier, MAX_ARITY, ModeDeclaration, Module, Name};
use crate::source::Span;

pub struct Outline<'a> {
    pub modules: Vec<ModuleOutline<'a>>,
    pub constants: Rc<Constants<'a>>,
}

pub struct ModuleOutline<'a> {
    pub module: Module,
    /// False for the stand-in that holds the clauses before any `:- module`.
    pub is_declared: bool,
    pub definitions: Vec<Definition<'a>>,
    /// Those that declare types and signatures.
    pub directives: Vec<Directive<'a>>,
    positions: BTreeMap<(&'a [u8], usize), usize>,
    /// The position of the definition that got the last clause.
    latest: usize,
    public: Vec<Term<'a>>,
    modes: Vec<Term<'a>>,
}

/// The clauses of one predicate.
pub struct Definition<'a> {
    pub name: &'a [u8],
    pub arity: usize,
    pub span: Span,
    pub public: bool,
    pub declared: Option<ModeDeclaration>,
    pub comments: Vec<String>,
    pub clauses: Vec<WrittenClause<'a>>,
}

pub struct WrittenClause<'a> {
    pub span: Span,
    pub comments: Vec<String>,
    pub barrier: Option<Barrier>,
    pub whole: Term<'a>,
    pub head: Call<'a>,
    pub guard: Option<Term<'a>>,
    pub body: Option<Term<'a>>,
}

pub fn outline<'a>(
    file: FileId,
    text: &[u8],
    parsed: &'a File,
    diagnostics: &mut Vec<Diagnostic>,
) -> Outline<'a> {
    diagnostics.extend(parsed.errors.iter().map(|error| syntax_error(file, error)));
    let mut outliner = Outliner {
        file,
        parsed,
        diagnostics,
        comments: Comments::new(text, parsed),
        modules: Vec::new(),
        constants: Constants::default(),
        barrier: None,
    };
    for (index, clause) in parsed.clauses.iter().enumerate() {
        let next = parsed.clauses.get(index + 1).map_or(text.len(), |it| it.span().start);
        if let Some(module) = outliner.modules.last_mut()
            && let Some(directive) = Directive::read(file, clause, next, &mut outliner.comments)
        {
            module.directives.push(directive);
            continue;
        }
        let trailing = outliner.comments.pass(clause.span(), next);
        outliner.add(clause.term(), file.span(clause.span()), trailing);
    }
    outliner.drop_barrier();
    if let Some(last) = outliner.modules.last_mut() {
        last.module.closing_comments = outliner.comments.finish();
    }
    outliner
        .modules
        .iter_mut()
        .for_each(|module| module.apply_declarations(file, outliner.diagnostics));
    outliner.diagnostics.extend(outliner.modules.iter().flat_map(ModuleOutline::clashes));
    Outline { modules: outliner.modules, constants: Rc::new(outliner.constants) }
}

pub fn barrier(term: Term<'_>) -> Option<Barrier> {
    match term.as_atom()? {
        b"otherwise" => Some(Barrier::Otherwise),
        b"alternatively" => Some(Barrier::Alternatively),
        _ => None,
    }
}

/// What two separators in a row come to.
pub fn stronger(first: Option<Barrier>, second: Barrier) -> Barrier {
    first.filter(|&it| it == Barrier::Otherwise).unwrap_or(second)
}

struct Outliner<'a, 'b> {
    file: FileId,
    parsed: &'a File,
    diagnostics: &'b mut Vec<Diagnostic>,
    comments: Comments<'b>,
    modules: Vec<ModuleOutline<'a>>,
    constants: Constants<'a>,
    /// A separator that waits for its clause.
    barrier: Option<(Barrier, Span)>,
}

impl<'a> Outliner<'a, '_> {
    fn add(&mut self, term: Term<'a>, span: Span, trailing: Vec<String>) {
        if let Some([directive]) = term.arguments_of(":-") {
            self.directive(directive, span);
        } else if let Some(barrier) = barrier(term) {
            self.barrier = Some((stronger(self.barrier.map(|(it, _)| it), barrier), span));
        } else {
            match written_clause(self.file, term, span, trailing) {
                Ok(clause) => self.clause(clause),
                Err(error) => self.diagnostics.push(error),
            }
        }
    }

    fn directive(&mut self, directive: Term<'a>, span: Span) {
        if let Some([name]) = directive.arguments_of("module") {
            self.drop_barrier();
            if name.as_atom().is_none() {
                let error = Diagnostic::error("a module's name must be an atom")
                    .at(self.file.span_of(name), "")
                    .hint("write `:- module name.`; there is no list of exports");
                self.diagnostics.push(error);
            }
            self.modules.push(ModuleOutline::new(name.as_atom(), span, self.comments.take_above()));
        } else if let Some([definitions]) = directive.arguments_of("with") {
            self.constants.define(self.file, definitions, self.diagnostics);
        } else if let Some(module) = self.modules.last_mut() {
            if let Some([list]) = directive.arguments_of("public") {
                module.public.extend(operands(list, ","));
            } else if let Some([list]) = directive.arguments_of("mode") {
                module.modes.extend(operands(list, ","));
            } else if let Some(binding) = bindings::read(self.file, &module.module.name, directive)
            {
                self.diagnostics.extend(binding.map(|it| module.module.bindings.push(it)).err());
            }
        }
    }

    fn clause(&mut self, mut clause: WrittenClause<'a>) {
        let (name, arity, span) = (clause.head.name, clause.head.arity(), clause.head.span);
        let mut module = self.modules.pop().unwrap_or_else(|| self.missing_module(span));
        let mut comments = self.comments.take_above();
        let count = module.definitions.len();
        let position = *module.positions.entry((name, arity)).or_insert(count);
        if let Some(definition) = module.definitions.get_mut(position) {
            if module.latest != position {
                self.diagnostics.push(scattered(definition, span));
            }
            clause.barrier = self.barrier.take().map(|(barrier, _)| barrier);
            comments.append(&mut clause.comments);
            definition.clauses.push(WrittenClause { comments, ..clause });
        } else {
            self.drop_barrier();
            let (public, declared, clauses) = (false, None, vec![clause]);
            let definition = Definition { name, arity, span, public, declared, comments, clauses };
            module.definitions.push(definition);
        }
        module.latest = position;
        self.modules.push(module);
    }

    fn missing_module(&mut self, span: Span) -> ModuleOutline<'a> {
        // A clause that could not be read may have been the directive.
        if self.parsed.errors.first().is_none_or(|error| error.span.start > span.start) {
            let error = Diagnostic::error("this clause is in no module")
                .at(span, "")
                .hint("begin the file with `:- module main.`, or the name of another module");
            self.diagnostics.push(error);
        }
        ModuleOutline::new(None, span, Vec::new())
    }

    fn drop_barrier(&mut self) {
        if let Some((_, span)) = self.barrier.take()
            && self.parsed.errors.is_empty()
        {
            let warning = Diagnostic::warning("this separator has no effect")
                .at(span, "not between two clauses of one predicate")
                .hint("check the name and the number of arguments of the clauses around it");
            self.diagnostics.push(warning);
        }
    }
}

impl ModuleOutline<'_> {
    fn new(name: Option<&[u8]>, span: Span, comments: Vec<String>) -> Self {
        Self {
            module: Module {
                name: Name(name.unwrap_or(b"main").into()),
                span,
                comments,
                closing_comments: Vec::new(),
                bindings: Vec::new(),
            },
            is_declared: name.is_some(),
            definitions: Vec::new(),
            directives: Vec::new(),
            positions: BTreeMap::new(),
            latest: 0,
            public: Vec::new(),
            modes: Vec::new(),
        }
    }

    /// Errors for the Rust functions whose names are taken.
    fn clashes(&self) -> impl Iterator<Item = Diagnostic> {
        self.module.bindings.iter().filter_map(|binding| {
            let (name, arity) = (&*binding.name.0, binding.modes.len());
            let first = self.module.binding(name, arity).map(|it| it.span);
            let written = self.positions.get(&(name, arity)).map(|&it| self.definitions[it].span);
            Some(bindings::clash(binding, written.or(first.filter(|&it| it != binding.span))?))
        })
    }

    fn apply_declarations(&mut self, file: FileId, diagnostics: &mut Vec<Diagnostic>) {
        let own = |term: &_| declarations::within(&self.module.name.0, *term);
        for key in self.public.iter().filter_map(own).filter_map(declarations::indicator) {
            if let Some(&position) = self.positions.get(&key) {
                self.definitions[position].public = true;
            }
        }
        for term in self.modes.iter().filter_map(own) {
            let Some((name, modes)) = declarations::modes(term) else {
                diagnostics.extend(declarations::types_in_mode(file, term));
                continue;
            };
            let (span, arity) = (file.span_of(term), modes.len());
            if let Some(&position) = self.positions.get(&(name, arity)) {
                self.definitions[position].declared = Some(ModeDeclaration { span, modes });
            } else {
                let known: Vec<_> = self.positions.keys().copied().collect();
                let hint = hints::similar_predicate(name, arity, &known).map(Box::from);
                let title = format!("`{}/{arity}` has a mode but no clauses", show(name));
                diagnostics.push(Diagnostic { hint, ..Diagnostic::warning(title).at(span, "") });
            }
        }
    }
}

fn written_clause<'a>(
    file: FileId,
    whole: Term<'a>,
    span: Span,
    comments: Vec<String>,
) -> Result<WrittenClause<'a>, Diagnostic> {
    let (head, rest) = whole.arguments_of(":-").map_or((whole, None), |[h, rest]| (h, Some(rest)));
    let (guard, body) = match rest.and_then(|it| it.arguments_of("|")) {
        Some([guard, body]) => (Some(guard), Some(body)),
        None => (None, rest),
    };
    let head = Call::parse(file, head)?;
    if head.arity() > MAX_ARITY {
        return Err(too_wide(head.span));
    }
    if head.module.is_some() || head.pragma.is_some() {
        return Err(Diagnostic::error("a head takes no module and no pragma")
            .at(head.span, "")
            .hint(
                "a clause belongs to the `:- module` above it, and a pragma goes on a body goal",
            ));
    }
    Ok(WrittenClause { span, comments, barrier: None, whole, head, guard, body })
}

fn scattered(definition: &Definition<'_>, span: Span) -> Diagnostic {
    let (name, arity) = (show(definition.name), definition.arity);
    Diagnostic::error(format!("the clauses of `{name}/{arity}` are not together"))
        .at(span, "comes after another predicate")
        .also(definition.span, "the first clause")
        .hint("move them together, or check the heads between them for a wrong name or arity")
}

fn syntax_error(file: FileId, error: &kl1_syntax::Error) -> Diagnostic {
    let mut diagnostic = Diagnostic::error(&error.message).at(file.span(error.span.clone()), "");
    if let Some(bracket) = &error.unclosed {
        diagnostic = diagnostic.also(file.span(bracket.clone()), "this bracket is still open");
    }
    Diagnostic { hint: error.hint.map(Box::from), ..diagnostic }
}
