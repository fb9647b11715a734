//! The report of `check --modes`.

use std::fmt::Write;

use crate::check::usage::{self, Usage, Usages};
use crate::ir::{Mode, Origin, Predicate, Program};
use crate::plan::code::Repr;
use crate::source::{Source, Span};
use crate::{Options, analyse, plan};

/// A line for each predicate of the first `written` sources, with notes under it.
pub fn report(program: &Program, sources: &[Source], written: usize, options: &Options) -> String {
    let analysis = analyse::analyse(program, options.specialise);
    let functions = plan::plan(program, &analysis, options.specialise);
    let (modes, usages) = (analyse::modes::infer(program), Usages::of(program));
    let exposed = analyse::effects::exposed(program);
    let place = |span: Span| {
        let source = &sources[span.file];
        format!("{}:{}", source.name(), source.line(span.start))
    };
    let mut text = String::new();
    for id in program.ids() {
        let predicate = &program[id];
        if predicate.span.file >= written || predicate.origin != Origin::Written {
            continue;
        }
        let (mut arguments, mut notes) = (Vec::new(), Vec::new());
        for (index, &inferred) in modes[id.0].iter().enumerate() {
            let (usage, is_returned) = (usages.argument(id, index), analysis[id].returns[index]);
            let both_ways = usage.reads.zip(usage.writes).filter(|_| !is_returned);
            let mode = if is_returned { inferred } else { usage.mode().or(inferred) };
            let sign = match mode.filter(|_| both_ways.is_none()) {
                Some(Mode::In) => '+',
                Some(Mode::Out) => '-',
                None => '?',
            };
            let function = &functions[id.0];
            let is_stream = function.streams.iter().any(|it| it.0 == index);
            let repr = if is_stream { Repr::Receiver } else { function.locals[index].repr };
            arguments.push(format!("{sign}{}", kind(repr)));
            let reason = match both_ways {
                Some((reads, writes)) => {
                    format!("it is read at {} and bound at {}", place(reads), place(writes))
                }
                None if is_returned || mode != Some(Mode::Out) || !options.specialise => continue,
                None => why_not_returned(predicate, index, inferred, usage, &place),
            };
            notes.push(format!("argument {} is left general: {reason}", index + 1));
        }
        if exposed[id.0] && predicate.arity > 0 {
            notes.push("it can be called from outside, so any argument may be any term".into());
        }
        if analysis[id].is_ordered && options.specialise {
            notes.push(
                "it can reach an effect or a race, so its goals always keep their order".into(),
            );
        }
        let (module, name) = (&program.modules[predicate.module.0].name, &predicate.name);
        let arguments = Some(arguments.join(", ")).filter(|it| !it.is_empty());
        let arguments = arguments.map(|it| format!("({it})")).unwrap_or_default();
        _ = writeln!(text, "{}{arguments}", format!("{module}:{name}").escape_debug());
        notes.iter().for_each(|note| _ = writeln!(text, "    % {note}"));
    }
    text
}

fn kind(repr: Repr) -> &'static str {
    match repr {
        Repr::Int => "integer",
        Repr::Float => "float",
        Repr::Receiver | Repr::Sender => "stream",
        _ => "term",
    }
}

fn why_not_returned(
    predicate: &Predicate,
    index: usize,
    inferred: Option<Mode>,
    usage: Usage,
    place: &dyn Fn(Span) -> String,
) -> String {
    let looks = predicate.clauses.iter().find(|clause| {
        clause.head[index].as_var().is_none_or(|var| usage::tested(clause).contains_key(&var))
    });
    match (looks, usage.writes) {
        (Some(clause), _) => format!("the clause at {} looks at it", place(clause.span)),
        (None, Some(writes)) if inferred != Some(Mode::Out) => {
            format!("it is bound at {}, but is elsewhere taken for an input", place(writes))
        }
        _ => "the goals that wait for it must be woken before the function returns".to_owned(),
    }
}
