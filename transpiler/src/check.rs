//! Errors for clauses that contradict a signature, and warnings: of clauses that cannot apply, and
//! of variables that nothing or too much binds. Nothing here changes the generated code.

mod bindings;
mod coverage;
mod entries;
mod overlap;
mod signatures;
#[cfg(test)]
mod tests;
mod typing;
pub mod usage;

use std::collections::BTreeSet;

use crate::Options;
use crate::diagnostic::Diagnostic;
use crate::ir::{Origin, PredicateId, Program};
use crate::source::{Source, Span};
use usage::Usages;

/// Adds what there is to say of the first `written` sources, which are the user's.
pub fn check(
    program: &Program,
    sources: &[Source],
    written: usize,
    options: &Options,
    list: &mut Vec<Diagnostic>,
) {
    let usages = Usages::of(program);
    let mut found = Vec::new();
    for id in program.ids().filter(|&id| program[id].span.file < written) {
        let clashes = signatures::check(program, sources, id);
        // A misspelt constructor is reported once.
        found.extend(if clashes.is_empty() { coverage::check(program, id) } else { clashes });
        found.extend(overlap::check(&program[id]));
        found.extend(bindings::check(program, sources, &usages, id));
    }
    // One warning is enough for one place, and these say more than "used only once".
    let place = |it: &Diagnostic| it.primary.as_ref().map(|label| label.span);
    found.append(list);
    found.sort_by_key(|it| it.severity);
    let mut taken = BTreeSet::new();
    found.retain(|it| taken.insert(place(it)));
    if options.entry_points {
        found.extend(entries::check(program));
    }
    found.sort();
    *list = found;
}

/// The error for a program that has nowhere to start.
pub fn missing_main(program: &Program) -> Option<Diagnostic> {
    let near = program.predicates.iter().find(|it| *it.name.0 == *b"main").map(|it| it.span);
    let module = program.modules.iter().min_by_key(|it| *it.name.0 != *b"main").map(|it| it.span);
    let error = Diagnostic::error("the program has no `main:main/0`")
        .at(near.or(module).unwrap_or(Span { file: 0, start: 0, end: 0 }), "")
        .hint("a program starts at a predicate `main` with no arguments, in a module `main`");
    program.main().is_none().then_some(error)
}

/// The first mention of a word within a span, or else the whole span.
fn narrowed(sources: &[Source], span: Span, word: &str) -> Span {
    let text = &sources[span.file].text()[span.start..span.end];
    let mut start = span.start;
    for part in text.split(|&byte| byte.is_ascii() && !byte.is_ascii_alphanumeric() && byte != b'_')
    {
        if part == word.as_bytes() && !word.is_empty() {
            return Span { start, end: start + part.len(), ..span };
        }
        start += part.len() + 1;
    }
    span
}

/// A predicate as messages name it.
pub fn title(program: &Program, id: PredicateId) -> String {
    match program[id].origin {
        Origin::Written => format!("`{}/{}`", program[id].name, program[id].arity),
        Origin::Conditional => "the conditional".to_owned(),
    }
}
