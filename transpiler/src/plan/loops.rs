//! What the shape of a finished plan tells about its loop: how cheaply it can pay for its turns,
//! whether it can take a whole run at a turn, and whether it goes down a tree.

use std::collections::BTreeSet;
use std::mem;

use super::code::{
    Binding, Body, Case, Commit, Condition, End, Function, Local, MappedRun, Pace, Repr, Select,
    Statement, Value,
};
use crate::ir::PredicateId;

/// A node with fewer arguments is more likely a part of an expression, which is mostly small.
const SMALLEST_TREE_NODE: usize = 3;

/// A cursor pays only in a tight loop over numbers, or in one that maps whole runs. Every other
/// tail of a list stays a term.
pub fn choose_receiver(function: &mut Function) {
    let Function { locals, params, select, streams, .. } = function;
    streams.extend(params.iter().filter(|it| locals[it.0].repr == Repr::Receiver));
    let is_worth = |input: &&Local| {
        let mut cells = Vec::new();
        cells_of(select, **input, &mut cells);
        let pays = |(parts, then): &(&[Local], &Select)| {
            locals[parts[0].0].repr == Repr::Int
                || unboxes(then, parts[0])
                || matches!(then, Select::Commit(it) if as_mapped_run(&it.body, parts[0], parts[1]).is_some())
        };
        is_tight(select) && takes_one(select, **input, None) && cells.iter().any(pays)
    };
    let mut pending = Vec::from_iter(streams.iter().find(is_worth).copied());
    for local in locals.iter_mut().filter(|it| it.repr == Repr::Receiver) {
        local.repr = Repr::Term;
    }
    while let Some(cursor) = pending.pop() {
        if mem::replace(&mut locals[cursor.0].repr, Repr::Receiver) != Repr::Receiver {
            let mut cells = Vec::new();
            cells_of(select, cursor, &mut cells);
            pending.extend(cells.iter().map(|(parts, _)| parts[1]));
        }
    }
}

fn unboxes(select: &Select, term: Local) -> bool {
    matches!(select, Select::Bind(Binding::Number(_, subject), ..) if *subject == term)
        || select.children().into_iter().any(|child| unboxes(child, term))
}

/// The parts of each test for a cell of `list`, and what follows it.
fn cells_of<'a>(select: &'a Select, list: Local, found: &mut Vec<(&'a [Local], &'a Select)>) {
    match select {
        Select::Switch(subject, arms) if *subject == list => {
            let cells = arms.iter().filter(|arm| arm.0 == Case::Cons);
            found.extend(cells.map(|arm| (&arm.1[..], &arm.2)));
        }
        Select::Commit(commit) => {
            if let End::Branch(select, _) = &commit.body.end {
                cells_of(select, list, found);
            }
        }
        _ => {}
    }
    select.children().into_iter().for_each(|child| cells_of(child, list, found));
}

/// The cheapest way to pay for the turns of a loop.
pub fn pace(function: &Function) -> Pace {
    let select = &function.select;
    if !is_tight(select) {
        return Pace::Steps;
    }
    let is = |repr| move |local: &Local| function.locals[local.0].repr == repr;
    let mut inputs = function.params.iter().copied().filter(is(Repr::Receiver));
    let builders = function.outputs.iter().flatten().chain(&function.borrowed);
    let mut outputs = builders.copied().filter(is(Repr::Sender));
    if let Some(input) = inputs.find(|&it| takes_one(select, it, None)) {
        Pace::Reading(input)
    } else if let Some(output) = outputs.find(|&it| sends_one(select, it, 0)) {
        Pace::Writing(output)
    } else {
        Pace::Turns
    }
}

/// Whether each way round the loop only computes, and leaves no reason to wait behind, so that a
/// turn need not be a full step.
fn is_tight(select: &Select) -> bool {
    let mut may_be_blocked = false;
    match select {
        Select::Commit(commit) => !select.repeats() || only_computes(&commit.body),
        Select::Try(choices) => choices.iter().all(|choice| {
            let is_clean = !may_be_blocked || matches!(choice, Select::If(Condition::Otherwise, _));
            may_be_blocked |= choice.can_block();
            !choice.repeats() || is_clean && is_tight(choice)
        }),
        _ => select.children().into_iter().all(is_tight),
    }
}

fn only_computes(body: &Body) -> bool {
    let ends_tightly = match &body.end {
        End::Branch(select, _) => is_tight(select),
        End::Return(_) | End::Repeat(_) => true,
    };
    ends_tightly && body.statements.iter().all(Statement::is_inert)
}

/// Whether each turn moves `input` on by just one message, and so comes to the end of every run.
fn takes_one(select: &Select, input: Local, rest: Option<Local>) -> bool {
    match select {
        Select::Commit(commit) => match &commit.body.end {
            End::Return(_) => true,
            End::Repeat(changes) => {
                rest.is_some_and(|rest| changes.contains(&(input, Value::Local(rest))))
            }
            End::Branch(select, _) => takes_one(select, input, rest),
        },
        Select::Switch(subject, arms) if *subject == input => {
            arms.iter().all(|(case, parts, then)| {
                takes_one(then, input, (*case == Case::Cons).then(|| parts[1]))
            })
        }
        _ => select.children().into_iter().all(|it| takes_one(it, input, rest)),
    }
}

/// Whether each turn sends just one message to `output`, and so comes to the end of every run.
fn sends_one(select: &Select, output: Local, before: usize) -> bool {
    let Select::Commit(commit) = select else {
        return select.children().into_iter().all(|it| sends_one(it, output, before));
    };
    let Body { statements, end } = &commit.body;
    let sends = |it: &&Statement| matches!(it, Statement::Send(to, _) if *to == output);
    let splices = |it: &Statement| matches!(it, Statement::Splice(to, ..) if *to == output);
    let sent = before + statements.iter().filter(sends).count();
    !select.repeats()
        || !statements.iter().any(splices)
            && if let End::Branch(select, _) = end {
                sends_one(select, output, sent)
            } else {
                sent == 1
            }
}

/// Where a loop does the same arithmetic to every message and sends the result, has it do so to a
/// whole run at a turn. Rust can then work on several at once.
pub fn map_runs(function: &mut Function) {
    let (Pace::Reading(input), Select::Switch(subject, arms)) =
        (function.pace, &mut function.select)
    else {
        return;
    };
    for (_, parts, then) in arms.iter_mut().filter(|arm| *subject == input && arm.0 == Case::Cons) {
        if let Select::Commit(commit) = then
            && let Some(run) = as_mapped_run(&commit.body, parts[0], parts[1])
        {
            let end = End::Repeat(vec![(input, Value::MappedRun(Box::new(run)))]);
            commit.body = Body { statements: Vec::new(), end };
        }
    }
}

fn as_mapped_run(body: &Body, message: Local, rest: Local) -> Option<MappedRun> {
    let (Statement::Send(output, sent), lets) = body.statements.split_last()? else { return None };
    let steps = lets.iter().map(|statement| match statement {
        Statement::Let(locals, value @ Value::Arithmetic(..)) => Some((locals[0], value.clone())),
        _ => None,
    });
    let mut steps = steps.collect::<Option<Vec<_>>>()?;
    let End::Repeat(changes) = &body.end else { return None };
    // Nothing but the message may differ from one turn to the next.
    let is_stream = sent.as_local().is_some_and(|it| it == rest || it == changes[0].0);
    if changes.len() > 1
        || is_stream
        || !sent.is_trivial() && !matches!(sent, Value::Arithmetic(..))
    {
        return None;
    }
    // What is sent is the closure's last word, and the steps after its own are idle.
    let own = steps.iter().position(|step| sent.as_local() == Some(step.0));
    let sent = own.and_then(|index| steps.drain(index..).next()).map_or(sent.clone(), |it| it.1);
    Some(MappedRun { output: *output, message, rest, steps, sent })
}

/// The parameter, if any, that is a tree: the function goes on with one branch of it or another.
pub fn tree(function: &Function, id: PredicateId) -> Option<Local> {
    let mut params = function.params.iter().copied().enumerate();
    let found = params.find(|&(position, param)| {
        let mut successors = BTreeSet::new();
        function.select.for_each_commit(&mut |commit| {
            successors.extend(next_values(commit, id, position, param).filter_map(Value::as_local));
        });
        forks(&function.select, param, &successors)
    });
    found.map(|it| it.1)
}

/// What a parameter is in the next turn of the loop, and in the function's calls of itself.
fn next_values<'a>(
    commit: &'a Commit,
    id: PredicateId,
    position: usize,
    param: Local,
) -> impl Iterator<Item = &'a Value> {
    let (results, changes) = match &commit.body.end {
        End::Return(results) => (&results[..], &[][..]),
        End::Repeat(changes) => (&[][..], &changes[..]),
        End::Branch(..) => (&[][..], &[][..]),
    };
    let as_call =
        |value: &'a Value| if let Value::Call(call) = value { Some(&**call) } else { None };
    let calls = commit.body.statements.iter().filter_map(move |statement| match statement {
        Statement::Let(_, value) | Statement::Unify(_, value, _) => as_call(value),
        Statement::Promised(promised) => Some(&promised.call),
        _ => None,
    });
    let calls = calls.chain(results.iter().filter_map(as_call)).filter(move |it| it.callee == id);
    let passed = calls.filter_map(move |call| call.inputs.get(position));
    passed.chain(changes.iter().filter(move |it| it.0 == param).map(|it| &it.1))
}

fn forks(select: &Select, param: Local, successors: &BTreeSet<Local>) -> bool {
    match select {
        Select::Switch(subject, arms) if *subject == param => {
            let nodes = || arms.iter().map(|arm| &arm.1).filter(|parts| !parts.is_empty());
            nodes().all(|parts| parts.len() >= SMALLEST_TREE_NODE)
                && nodes()
                    .any(|parts| parts.iter().filter(|it| successors.contains(it)).count() > 1)
        }
        _ => select.children().into_iter().any(|it| forks(it, param, successors)),
    }
}
