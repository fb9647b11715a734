//! Warnings about the Rust functions of public predicates: a name or a type that is not the one
//! that the author would expect.

use super::title;
use crate::diagnostic::Diagnostic;
use crate::ir::{ModuleId, PredicateId, Program};
use crate::spelling::{entry_names, identifier, module_names};

const RENAME: &str = "the first in the source gets the plain name, so rename one of them";

pub fn check(program: &Program) -> Vec<Diagnostic> {
    let (mut warnings, (modules, _)) = (Vec::new(), module_names(program));
    let types = program.host_types();
    for (index, module) in program.modules.iter().enumerate() {
        let entries = entry_names(program, ModuleId(index));
        for entry in entries.iter().filter(|it| it.name != it.wish) {
            let owner = entries.iter().find(|it| it.name == entry.wish).unwrap_or(entry).id;
            let (name, wish) = (&entry.name, &entry.wish);
            let text = format!("{} is `{name}` in Rust, not `{wish}`", title(program, entry.id));
            let warning = Diagnostic::warning(text)
                .at(program[entry.id].span, "")
                .also(program[owner].span, format!("{} has that name", title(program, owner)));
            warnings.push(warning.hint(RENAME));
        }
        warnings.extend(entries.iter().filter_map(|it| generic_in_spite_of_types(program, it.id)));

        let is_public =
            !entries.is_empty() || types.iter().any(|&it| program[it].module.0 == index);
        let (name, wish) = (&modules[index], identifier(&module.name.0));
        if let Some(owner) = modules[..index].iter().position(|it| is_public && *it == wish) {
            let text = format!("module `{}` is `{name}` in Rust, not `{wish}`", module.name);
            let warning = Diagnostic::warning(text)
                .at(module.span, "")
                .also(program.modules[owner].span, "this module has that name");
            warnings.push(warning.hint(RENAME));
        }
    }
    warnings
}

fn generic_in_spite_of_types(program: &Program, id: PredicateId) -> Option<Diagnostic> {
    let field = program.signatures.get(&id)?.iter().find_map(|it| program.obstacle_to_host(it))?;
    let warning = Diagnostic::warning(format!(
        "{} keeps a generic Rust function",
        title(program, id)
    ))
    .at(program[id].declared.as_ref()?.span, "")
    .also(field.span, "Rust has no type for this")
    .hint(
        "replies pass only in the messages of a `+stream`, six at most; a stream passes only as \
             a whole argument, or as the one reply to a message",
    );
    Some(warning)
}
