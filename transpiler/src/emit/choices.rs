//! A decision tree as a sequence of choices, and what can be told of their shape.

use std::collections::HashSet;

use crate::ir::Number;
use crate::plan::code::{Binding, Body, Condition, End, Select, Statement};

/// A part of a selection, and the conditions under which it is tried.
pub struct Choice<'a> {
    pub conditions: Vec<&'a Condition>,
    pub then: &'a Select,
}

/// Flattens nested conditions, as far as that repeats only comparisons.
pub fn choices(select: &Select) -> Vec<Choice<'_>> {
    match select {
        Select::Try(all) => all.iter().flat_map(choices).collect(),
        Select::If(condition, then) => {
            let mut inner = choices(then);
            if inner.len() > 1
                && !((condition.is_arithmetic() || matches!(condition, Condition::Is(..)))
                    && inner.iter().all(|it| !it.then.can_fail()))
            {
                inner = vec![Choice { conditions: Vec::new(), then }];
            }
            inner.iter_mut().for_each(|choice| choice.conditions.insert(0, condition));
            inner
        }
        _ => vec![Choice { conditions: Vec::new(), then: select }],
    }
}

/// Whether the choices can be guards of one arm, or a chain of `else if`.
pub fn are_exclusive(choices: &[Choice<'_>]) -> bool {
    choices.iter().rev().skip(1).all(|choice| !choice.then.can_fail())
}

/// Whether some way through it comes to its end, and so round the loop, with no jump.
pub fn ends_in_repeat(select: &Select) -> bool {
    let Select::Commit(commit) = select else {
        return select.children().into_iter().any(ends_in_repeat);
    };
    let mut end = &commit.body.end;
    loop {
        match end {
            End::Return(_) => return false,
            End::Repeat(_) => return true,
            End::Branch(select, _) if !select.can_fail() => return ends_in_repeat(select),
            End::Branch(_, fallback) => end = &fallback.end,
        }
    }
}

/// Whether its last clause may have no code at all, and so cannot be the end of a function.
pub fn ends_idly(select: &Select) -> bool {
    let Select::Commit(commit) = select else {
        return select.children().last().is_some_and(|last| ends_idly(last));
    };
    let is_idle = |body: &Body| {
        body.statements.iter().all(|it| matches!(it, Statement::Let(..)) && it.is_inert())
            && matches!(&body.end, End::Return(values) if values.is_empty())
    };
    match &commit.body.end {
        End::Branch(select, fallback) => {
            ends_idly(select) || select.can_fail() && is_idle(fallback)
        }
        End::Return(_) | End::Repeat(_) => is_idle(&commit.body),
    }
}

/// Whether two choices have the same test, or the same code, which clippy refuses in a chain.
pub fn has_twins(choices: &[Choice<'_>]) -> bool {
    let mut tests = HashSet::new();
    let clauses = |choice: &Choice<'_>| {
        let mut spans = Vec::new();
        choice.then.for_each_commit(&mut |commit| spans.push(commit.span));
        spans
    };
    choices.windows(2).any(|pair| clauses(&pair[0]) == clauses(&pair[1]))
        || !choices.iter().all(|it| tests.insert(format!("{:?}", it.conditions)))
}

/// Whether both go straight to the same clause of the source.
pub fn are_copies(first: &Choice<'_>, second: &Choice<'_>) -> bool {
    matches!((first.then, second.then), (Select::Commit(a), Select::Commit(b)) if a.span == b.span)
}

/// Whether a switch has one case, and is better written as a `let` than as a `match` with guards.
pub fn is_single_test(select: &Select) -> bool {
    let Select::Switch(_, arms) = select else { return false };
    let [(.., then)] = &arms[..] else { return false };
    let choices = choices(then);
    choices.len() <= 1 || !are_exclusive(&choices) || choices.iter().any(|it| it.then.can_fail())
}

impl Choice<'_> {
    /// How many blocks its tests would open one inside another, before they next fork.
    pub fn nesting(&self) -> usize {
        let (own, then) = match self.then {
            Select::Bind(Binding::Let(_), _, then) => (0, Some(&**then)),
            // Several integers are unboxed by one test.
            Select::Bind(Binding::Number(Number::Int, _), _, then)
                if matches!(**then, Select::Bind(Binding::Number(Number::Int, _), ..)) =>
            {
                (0, Some(&**then))
            }
            Select::Bind(_, _, then) => (1, Some(&**then)),
            Select::Switch(_, arms) if is_single_test(self.then) => (1, Some(&arms[0].2)),
            _ => (0, None),
        };
        let inner = match then.map(choices).as_deref() {
            Some([only]) => only.nesting(),
            _ => 0,
        };
        usize::from(!self.conditions.is_empty()) + own + inner
    }
}
