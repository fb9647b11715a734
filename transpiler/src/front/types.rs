//! The `type` and `signature` directives.
//!
//! KLIC ignores both, so a program may have them in another tool's sense. Therefore a fault in a
//! type is an error only if its module has a signature, or a signature leads to it. Any other
//! faulty type, and a directive of another form, is ignored.

mod clashes;
mod reader;

use std::collections::{BTreeMap, BTreeSet};

use kl1_syntax::{Clause, Kind, Term};

use super::comments::Comments;
use super::{FileId, declarations, hints, show};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::{Field, Mode, ModeDeclaration, ModuleId, Name, Origin, PredicateId, Program};
use crate::ir::{Type, TypeDeclaration, TypeId};
use crate::source::Span;
use reader::Reader;

const TYPE_FORM: &str = "write `:- type(shape, [dot, circle(radius:float)]).`";
const SIGNATURE_FORM: &str =
    "write `:- signature(area(+shape, -float)).`, with `+` or `-` before each type";

pub struct Directive<'a> {
    file: FileId,
    comments: Vec<String>,
    form: Form<'a>,
}

enum Form<'a> {
    /// A name, what follows it, and the comments on each item of that.
    Type(Term<'a>, Term<'a>, Vec<Vec<String>>),
    Signature(Term<'a>),
    OtherType(Term<'a>),
    OtherSignature(Term<'a>),
}

impl<'a> Directive<'a> {
    /// Reads a clause and passes its comments, if it is such a directive. The next clause starts
    /// at `next`.
    pub(super) fn read(
        file: FileId,
        clause: &'a Clause,
        next: usize,
        comments: &mut Comments<'_>,
    ) -> Option<Self> {
        let [directive] = clause.term().arguments_of(":-")?;
        let Kind::Compound(kind @ (b"type" | b"signature"), arguments) = directive.kind() else {
            return None;
        };
        let parts = match arguments.get(1).map(|it| it.kind()) {
            Some(Kind::List(items, _)) => items.iter().map(|it| it.span()).collect(),
            _ => Vec::new(),
        };
        let (comments, of_parts) = comments.pass_parts(clause.span(), &parts, next);
        let form = match (kind, &arguments[..]) {
            (b"type", &[name, list]) if name.as_atom().is_some() => {
                Form::Type(name, list, of_parts)
            }
            (b"type", _) => Form::OtherType(directive),
            (_, &[head]) => Form::Signature(head),
            _ => Form::OtherSignature(directive),
        };
        Some(Self { file, comments, form })
    }
}

/// Adds the types and signatures to a program that has its predicates.
pub fn declare(
    program: &mut Program,
    directives: &[(ModuleId, Directive<'_>)],
    diagnostics: &mut Vec<Diagnostic>,
) {
    let (scope, mut faults) = declare_types(program, directives);
    let mut signed = BTreeSet::new();
    for (module, directive) in directives {
        let Form::Signature(head) = directive.form else { continue };
        let mut reader = Reader::new(program, &scope, *module, directive.file);
        let signature = read_signature(&mut reader, program, *module, head);
        diagnostics.append(&mut reader.faults);
        if let Some((id, arguments)) = signature {
            signed.insert(*module);
            let span = directive.file.span_of(head);
            diagnostics.extend(add_signature(program, id, span, arguments).err());
            program[id].comments.splice(..0, directive.comments.iter().cloned());
        }
    }
    for (module, directive) in directives {
        let (term, hint) = match directive.form {
            Form::OtherType(term) if signed.contains(module) => (term, TYPE_FORM),
            Form::OtherSignature(term) => (term, SIGNATURE_FORM),
            _ => continue,
        };
        diagnostics.push(ignored(directive.file.span_of(term), hint));
    }

    let named = |kind: &Type| kind.innermost().declared();
    let arguments = program.signatures.values().flatten();
    let needed = program.reachable_types(arguments.filter_map(|it| named(&it.kind)), named);
    faults.extend(clashes::find(program));
    for (id, mut fault) in faults {
        program.types[id.0].is_data = false;
        // Of a type that is declared twice, only the first can be named.
        let first = scope[&(program[id].module, program[id].name.clone())];
        if !needed.contains(&first) && !signed.contains(&program[id].module) {
            fault.severity = Severity::Warning;
            fault = fault.also(program[id].span, "so this type is ignored");
        }
        diagnostics.push(fault);
    }
    settle_data(program);
}

/// The declared types, by module and name.
type Scope = BTreeMap<(ModuleId, Name), TypeId>;

fn declare_types(
    program: &mut Program,
    directives: &[(ModuleId, Directive<'_>)],
) -> (Scope, Vec<(TypeId, Diagnostic)>) {
    let (mut scope, mut faults, mut bodies) = (Scope::new(), Vec::new(), Vec::new());
    for &(module, ref directive) in directives {
        let Form::Type(name, list, comments) = &directive.form else { continue };
        let (id, span) = (TypeId(program.types.len()), directive.file.span_of(*name));
        let name = Name(name.as_atom().unwrap_or_default().into());
        let first = *scope.entry((module, name.clone())).or_insert(id);
        if reader::is_built_in(&name.0) {
            let error = Diagnostic::error(format!("`{name}` is a built-in type"));
            faults.push((id, error.at(span, "").hint("choose another name")));
        } else if first != id {
            let error = Diagnostic::error(format!("the type `{name}` is declared twice"))
                .at(span, "")
                .also(program[first].span, "first declared here")
                .hint("put all its constructors in one list, or rename one of the two");
            faults.push((id, error));
        }
        bodies.push((id, directive.file, *list, comments));
        let (comments, constructors) = (directive.comments.clone(), Vec::new());
        let is_data = true;
        program.types.push(TypeDeclaration { module, name, span, comments, constructors, is_data });
    }
    for (id, file, list, comments) in bodies {
        let mut reader = Reader::new(program, &scope, program[id].module, file);
        let constructors = reader.constructors(list, comments);
        faults.extend(reader.faults.into_iter().map(|fault| (id, fault)));
        program.types[id.0].constructors = constructors;
    }
    (scope, faults)
}

/// Takes `is_data` from each type that holds anything but data.
fn settle_data(program: &mut Program) {
    let mut pending: Vec<_> = program.type_ids().collect();
    let mut users = vec![Vec::new(); pending.len()];
    for &id in &pending {
        let used = program[id].fields().filter_map(|it| it.kind.innermost().declared());
        used.for_each(|it| users[it.0].push(id));
    }
    while let Some(id) = pending.pop() {
        let is_data = |field: &Field| field.mode == Mode::In && program.is_data(&field.kind);
        if program[id].is_data && !program[id].fields().all(is_data) {
            program.types[id.0].is_data = false;
            pending.append(&mut users[id.0]);
        }
    }
}

fn read_signature(
    reader: &mut Reader<'_>,
    program: &Program,
    module: ModuleId,
    whole: Term<'_>,
) -> Option<(PredicateId, Vec<Field>)> {
    let span = reader.file.span_of(whole);
    let head = declarations::within(&program.modules[module.0].name.0, whole);
    let (name, arguments) = match head.map(Term::kind) {
        Some(Kind::Atom(name)) => (name, Vec::new()),
        Some(Kind::Compound(name, arguments))
            if arguments.iter().any(|it| reader::has_sign(*it)) =>
        {
            (name, arguments)
        }
        _ => {
            reader.faults.push(ignored(span, SIGNATURE_FORM));
            return None;
        }
    };
    let is_own =
        |id: &PredicateId| (program[*id].module, program[*id].origin) == (module, Origin::Written);
    let key = |id: PredicateId| (&*program[id].name.0, program[id].arity);
    let arity = arguments.len();
    let Some(id) = program.ids().filter(is_own).find(|&id| key(id) == (name, arity)) else {
        let known: Vec<_> = program.ids().filter(is_own).map(key).collect();
        let hint = hints::similar_predicate(name, arity, &known).map(Box::from);
        let title = format!("`{}/{arity}` has a signature but no clauses", show(name));
        // A bare name may be anything in another tool's sense.
        let severity = if arity == 0 { Severity::Warning } else { Severity::Error };
        reader.faults.push(Diagnostic { hint, severity, ..Diagnostic::error(title).at(span, "") });
        return None;
    };
    Some((id, arguments.into_iter().map(|it| reader.argument(it)).collect()))
}

fn add_signature(
    program: &mut Program,
    id: PredicateId,
    span: Span,
    arguments: Vec<Field>,
) -> Result<(), Diagnostic> {
    let title = format!("`{}/{}`", program[id].name, program[id].arity);
    if let Some(earlier) = &program[id].declared {
        let differs = |it: &(&Field, &Option<Mode>)| it.1.is_some_and(|mode| mode != it.0.mode);
        if program.signatures.contains_key(&id) {
            let error = Diagnostic::error(format!("{title} has two signatures")).at(span, "");
            return Err(error.also(earlier.span, "the first").hint("remove one of them"));
        } else if let Some((argument, _)) = arguments.iter().zip(&earlier.modes).find(differs) {
            return Err(Diagnostic::error(format!("the signature and the mode of {title} differ"))
                .at(argument.span, "")
                .also(earlier.span, "the mode")
                .hint("a signature gives the modes too, so remove the `:- mode`"));
        }
    }
    let modes = arguments.iter().map(|it| Some(it.mode)).collect();
    program[id].declared = Some(ModeDeclaration { span, modes });
    program.signatures.insert(id, arguments);
    Ok(())
}

fn ignored(span: Span, hint: &str) -> Diagnostic {
    Diagnostic::warning("this declaration has another form, and is ignored").at(span, "").hint(hint)
}
