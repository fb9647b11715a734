//! Makes a finished decision tree shallower, with the same tests in the same order.
//!
//! A test for a constant becomes a condition, which can join others or guard the arm of a `match`.
//! Several cells of a list are taken in one step.

use std::mem;

use super::call::is_written_in_place;
use super::code::{Binding, Case, Condition, End, Function, Local, LocalInfo, Select, Value};
use super::mentions::Mentions;
use crate::ir::{Comparison, Expr, Name, Number};

/// With more constants than this, a `match` of their own is quicker than testing each.
const MOST_GUARDS: usize = 12;
/// A cell alone is quicker to take by itself.
const FEWEST_ITEMS: usize = 3;

pub fn flatten(function: &mut Function) {
    flatten_within(&mut function.select, false);
    move_arithmetic(&mut function.select, &function.locals);
}

/// A guard's `N1 := N + 1` that only the next turn needs is written as that turn's argument.
fn move_arithmetic(select: &mut Select, locals: &[LocalInfo]) {
    select.parts_mut().into_iter().for_each(|part| move_arithmetic(part, locals));
    let Select::Bind(Binding::Let(value), bound, then) = select else { return };
    if is_written_in_place(locals[bound[0].0].name.as_deref(), value)
        && matches!(**then, Select::Commit(_))
        && Mentions::of(then).count(bound[0]) == 1
        && let Select::Commit(commit) = &mut **then
        && let End::Repeat(changes) = &mut commit.body.end
        && let Some(change) = changes.iter_mut().find(|it| it.1 == Value::Local(bound[0]))
    {
        change.1 = value.clone();
        *select = mem::replace(then, Select::Try(Vec::new()));
    }
}

/// `is_in_arm`: conditions here would be guards of an arm.
fn flatten_within(select: &mut Select, is_in_arm: bool) {
    let old = mem::replace(select, Select::Try(Vec::new()));
    *select = match old {
        Select::Switch(subject, arms) => switch(subject, arms, is_in_arm),
        Select::Bind(Binding::Number(Number::Int, term), locals, then) => {
            integer(term, locals[0], *then)
        }
        other => other,
    };
    let are_in_arm = match select {
        Select::Switch(_, arms) => arms.len() > 1,
        Select::Try(_) | Select::If(..) => is_in_arm,
        Select::Commit(_) | Select::Bind(..) => false,
    };
    select.parts_mut().into_iter().for_each(|part| flatten_within(part, are_in_arm));
}

fn switch(subject: Local, mut arms: Vec<(Case, Vec<Local>, Select)>, is_in_arm: bool) -> Select {
    let are_constants = arms.iter().all(|arm| arm.1.is_empty());
    let are_guards = is_in_arm && arms.len() <= MOST_GUARDS && arms.iter().all(|it| is_row(&it.2));
    if are_constants && (arms.len() == 1 || are_guards) {
        let test = |(case, _, then)| {
            let condition = match case {
                Case::Int(value) => equals(subject, value),
                Case::Functor(name, _) => Condition::Is(subject, Value::Atom(name)),
                Case::Nil | Case::Cons => Condition::Is(subject, Value::Atom(Name::from("[]"))),
            };
            Select::If(condition, Box::new(then))
        };
        return in_turn(arms.into_iter().map(test).collect());
    }
    if let [(Case::Cons, ..)] = arms[..] {
        let (_, parts, then) = arms.remove(0);
        return cells(subject, parts, then);
    }
    Select::Switch(subject, arms)
}

/// Whether it leads to one clause, through tests that can all be conditions.
fn is_row(select: &Select) -> bool {
    let is_condition = match select {
        Select::Commit(_) => return true,
        Select::If(..) => true,
        Select::Switch(_, arms) => arms[0].1.is_empty(),
        Select::Bind(Binding::Number(Number::Int, _), locals, then) => {
            only_equates(locals[0], then)
        }
        Select::Try(_) | Select::Bind(..) => false,
    };
    is_condition && matches!(select.children()[..], [only] if is_row(only))
}

fn in_turn(mut choices: Vec<Select>) -> Select {
    if choices.len() == 1 { choices.remove(0) } else { Select::Try(choices) }
}

fn equals(number: Local, value: i64) -> Condition {
    Condition::Compare(Number::Int, Comparison::Equal, Expr::Var(number), Expr::Int(value))
}

/// A term that is unboxed only to be compared with literals need not be.
fn integer(term: Local, number: Local, mut then: Select) -> Select {
    if !only_equates(number, &then) {
        return Select::Bind(Binding::Number(Number::Int, term), vec![number], Box::new(then));
    }
    let tests = match &mut then {
        Select::Try(choices) => choices.iter_mut().collect(),
        only => vec![only],
    };
    for test in tests {
        match test {
            Select::If(condition, _) => {
                if let Condition::Compare(.., Expr::Int(value)) = *condition {
                    *condition = Condition::Is(term, Value::Int(value));
                }
            }
            Select::Switch(_, arms) => {
                let each = mem::take(arms).into_iter().filter_map(|(case, _, then)| {
                    let Case::Int(value) = case else { return None };
                    Some(Select::If(Condition::Is(term, Value::Int(value)), Box::new(then)))
                });
                *test = in_turn(each.collect());
            }
            Select::Commit(_) | Select::Try(_) | Select::Bind(..) => {}
        }
    }
    then
}

fn only_equates(number: Local, select: &Select) -> bool {
    let is_unused = |then: &Select| !Mentions::of(then).has_local(number);
    let equates = |test: &Select| match test {
        Select::If(condition @ Condition::Compare(.., Expr::Int(value)), then) => {
            *condition == equals(number, *value) && is_unused(then)
        }
        Select::Switch(subject, arms) => {
            *subject == number
                && arms.len() <= MOST_GUARDS / 2
                && arms.iter().all(|arm| matches!(arm.0, Case::Int(_)) && is_unused(&arm.2))
        }
        _ => false,
    };
    match select {
        Select::Try(choices) => !choices.is_empty() && choices.iter().all(equates),
        only => equates(only),
    }
}

/// The test for a cell of a list, joined to those for the cells after it.
fn cells(list: Local, parts: Vec<Local>, then: Select) -> Select {
    let (mut count, mut rest, mut next) = (1, parts[1], &then);
    let mut is_whole = false;
    while let Select::Switch(subject, arms) = next
        && let [(case @ (Case::Cons | Case::Nil), parts, after)] = &arms[..]
        && *subject == rest
        && !is_whole
        && !Mentions::of(after).has_local(rest)
    {
        match case {
            Case::Cons => (count, rest) = (count + 1, parts[1]),
            _ => is_whole = true,
        }
        next = after;
    }
    let steps = count + usize::from(is_whole);
    if steps < FEWEST_ITEMS {
        return Select::Switch(list, vec![(Case::Cons, parts, then)]);
    }
    let (mut locals, mut then) = (vec![parts[0]], then);
    for _ in 1..steps {
        if let Select::Switch(_, mut arms) = then {
            let (_, parts, after) = arms.remove(0);
            locals.extend(parts.first());
            then = after;
        }
    }
    locals.extend((!is_whole).then_some(rest));
    let binding = if is_whole { Binding::Items(list, count) } else { Binding::Take(list, count) };
    Select::Bind(binding, locals, Box::new(then))
}
