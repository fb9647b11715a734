//! Reads constructors, fields and the names of types. After a fault it goes on with `term`.

use kl1_syntax::{Kind, Term};

use super::{SIGNATURE_FORM, Scope, TYPE_FORM};
use crate::diagnostic::Diagnostic;
use crate::front::{FileId, hints, show, too_wide};
use crate::ir::{Constructor, Container, Field, MAX_ARITY, Mode, ModuleId, Name, Program, Type};

/// How deep containers may be nested in one type. rustc has its limits too.
const MOST_CONTAINERS: usize = 16;

const BUILT_IN: &str = "the built-in types are integer, float, string, atom, bool, term, list(T), \
    vector(T), option(T) and stream(T); `:- type` declares others";

pub struct Reader<'a> {
    program: &'a Program,
    scope: &'a Scope,
    module: ModuleId,
    pub(super) file: FileId,
    pub faults: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        program: &'a Program,
        scope: &'a Scope,
        module: ModuleId,
        file: FileId,
    ) -> Self {
        Self { program, scope, module, file, faults: Vec::new() }
    }

    pub fn constructors(&mut self, list: Term<'_>, comments: &[Vec<String>]) -> Vec<Constructor> {
        match list.kind() {
            Kind::List(items, tail) if tail.as_atom() == Some(b"[]") => {
                items.into_iter().zip(comments).filter_map(|it| self.constructor(it)).collect()
            }
            _ => {
                self.fault::<()>(
                    list,
                    "a type needs a list of one or more constructors",
                    TYPE_FORM,
                );
                Vec::new()
            }
        }
    }

    fn constructor(&mut self, (term, comments): (Term<'_>, &Vec<String>)) -> Option<Constructor> {
        let span = self.file.span_of(term);
        let (name, arguments) = match term.kind() {
            Kind::Atom(name) => (name, Vec::new()),
            Kind::Compound(b":", _) => {
                let hint = "put fields in a constructor, as in `[point(x:float, y:float)]`";
                return self.fault(term, "this is a field, not a constructor", hint);
            }
            Kind::Compound(name, arguments) => (name, arguments),
            _ => return self.fault(term, "a constructor is an atom or a compound", TYPE_FORM),
        };
        if arguments.len() > MAX_ARITY {
            self.faults.push(too_wide(span));
            return None;
        } else if str::from_utf8(name).is_err() {
            return self.fault(term, "this name is not UTF-8", "convert the file");
        }
        let fields = arguments.into_iter().map(|it| self.field(it)).collect();
        Some(Constructor { name: Name(name.into()), span, comments: comments.clone(), fields })
    }

    /// An argument of a signature.
    pub fn argument(&mut self, term: Term<'_>) -> Field {
        if !has_sign(term) {
            self.fault::<()>(term, "this argument has no `+` or `-`", SIGNATURE_FORM);
        }
        self.field(term)
    }

    fn field(&mut self, term: Term<'_>) -> Field {
        let (signs, parts) = split(term);
        let (name, kind) = match parts[..] {
            _ if signs.len() > 1 => (None, self.malformed(term)),
            [kind] => (None, self.kind(kind, 0)),
            [module, name] if self.is_qualified(module, name) => {
                (None, self.qualified(module, name))
            }
            [name, kind] if name.as_atom().is_some() => (name.as_atom(), self.kind(kind, 0)),
            [name, module, kind] if name.as_atom().is_some() => {
                (name.as_atom(), self.qualified(module, kind))
            }
            _ => (None, self.malformed(term)),
        };
        Field {
            name: name.map(|it| Name(it.into())),
            span: self.file.span_of(term),
            mode: signs.first().copied().unwrap_or(Mode::In),
            kind: kind.unwrap_or(Type::Term),
        }
    }

    /// Whether `left:right` is a type of another module, rather than a field with its type.
    fn is_qualified(&mut self, left: Term<'_>, right: Term<'_>) -> bool {
        let Some((module, name)) = self.module_named(left).zip(right.as_atom()) else {
            return false;
        };
        let is_own = self.declared(self.module, name).is_some();
        if is_own && module != self.module && self.declared(module, name).is_some() {
            let (module, name) = (&self.program.modules[module.0].name, show(name));
            let title = format!("`{module}` may be the name of a field here, or of a module");
            let hint = format!("write `name:{module}:{name}`, or give the field another name");
            self.fault::<()>(left, title, hint);
        }
        !is_own && !is_built_in(name)
    }

    fn kind(&mut self, term: Term<'_>, depth: usize) -> Option<Type> {
        if let Some([module, name]) = term.arguments_of(":") {
            return self.qualified(module, name);
        }
        match term.kind() {
            Kind::Atom(name) => {
                let scalar = Type::SCALARS.into_iter().find(|it| it.0.as_bytes() == name);
                let found = scalar.map(|it| it.1).or_else(|| self.declared(self.module, name));
                found.or_else(|| self.unknown(self.module, term, name))
            }
            Kind::Compound(..) if depth == MOST_CONTAINERS => self.fault(
                term,
                "this type is nested too deeply",
                "declare a type for a part of it",
            ),
            Kind::Compound(name, arguments) => match (container(name), &arguments[..]) {
                (Some(container), &[item]) => {
                    Some(Type::Of(container, Box::new(self.kind(item, depth + 1)?)))
                }
                (Some(_), _) => self.unknown(self.module, term, name),
                (None, _) => self.fault(term, "this is not a type", BUILT_IN),
            },
            Kind::Variable(_) => self.fault(term, "a type has no variables", "`term` is any term"),
            _ => self.fault(term, "this is not a type", BUILT_IN),
        }
    }

    fn qualified(&mut self, module: Term<'_>, term: Term<'_>) -> Option<Type> {
        let Some((prefix, name)) = module.as_atom().zip(term.as_atom()) else {
            return self.fault(term, "this is not a type", "write `module:type`");
        };
        let Some(id) = self.module_named(module) else {
            let hint = "compile the file that declares it together with this one";
            return self.fault(module, format!("there is no module `{}`", show(prefix)), hint);
        };
        self.declared(id, name).or_else(|| self.unknown(id, term, name))
    }

    fn declared(&self, module: ModuleId, name: &[u8]) -> Option<Type> {
        self.scope.get(&(module, Name(name.into()))).map(|&id| Type::Declared(id))
    }

    fn module_named(&self, term: Term<'_>) -> Option<ModuleId> {
        let name = term.as_atom()?;
        self.program.modules.iter().position(|it| *it.name.0 == *name).map(ModuleId)
    }

    fn unknown(&mut self, module: ModuleId, term: Term<'_>, name: &[u8]) -> Option<Type> {
        let shown = show(name);
        if container(name).is_some() {
            let hint = format!("write `{shown}(integer)`, for example");
            return self.fault(term, format!("`{shown}` takes one type"), hint);
        }
        let habit = match name {
            b"int" => Some("integer"),
            b"double" | b"real" => Some("float"),
            b"boolean" => Some("bool"),
            b"any" => Some("term"),
            _ => None,
        };
        let elsewhere = self.scope.keys().find(|it| *it.1.0 == *name).map(|(other, _)| {
            let other = &self.program.modules[other.0].name;
            format!("module `{other}` has it: write `{other}:{shown}`")
        });
        let own = self.scope.keys().filter(|it| it.0 == module).map(|it| &*it.1.0);
        let known = own.chain(Type::SCALARS.map(|it| it.0.as_bytes()));
        let hint = elsewhere
            .or(habit.map(|it| format!("write `{it}`")))
            .or_else(|| hints::similar_name(name, known));
        let module = &self.program.modules[module.0].name;
        let title = format!("there is no type `{shown}` in module `{module}`");
        self.fault(term, title, hint.unwrap_or(BUILT_IN.to_owned()))
    }

    fn malformed(&mut self, term: Term<'_>) -> Option<Type> {
        let hint = "write `type` or `name:type`, with at most one `+` or `-`";
        self.fault(term, "this is not a type", hint)
    }

    fn fault<T>(
        &mut self,
        term: Term<'_>,
        title: impl Into<String>,
        hint: impl Into<String>,
    ) -> Option<T> {
        self.faults.push(Diagnostic::error(title).at(self.file.span_of(term), "").hint(hint));
        None
    }
}

pub fn is_built_in(name: &[u8]) -> bool {
    container(name).is_some() || Type::SCALARS.iter().any(|it| it.0.as_bytes() == name)
}

fn container(name: &[u8]) -> Option<Container> {
    Container::ALL.into_iter().find(|it| it.name().as_bytes() == name)
}

pub fn has_sign(term: Term<'_>) -> bool {
    !split(term).0.is_empty()
}

/// The signs in a field, and what stands between its colons. A sign binds more tightly than a
/// colon, so it may be on any part.
fn split(field: Term<'_>) -> (Vec<Mode>, Vec<Term<'_>>) {
    let (mut signs, mut parts, mut pending) = (Vec::new(), Vec::new(), vec![field]);
    while let Some(term) = pending.pop() {
        if let Some([left, right]) = term.arguments_of(":") {
            pending.extend([right, left]);
        } else if let Some([inner]) = term.arguments_of("+") {
            signs.push(Mode::In);
            pending.push(inner);
        } else if let Some([inner]) = term.arguments_of("-") {
            signs.push(Mode::Out);
            pending.push(inner);
        } else {
            parts.push(term);
        }
    }
    (signs, parts)
}
