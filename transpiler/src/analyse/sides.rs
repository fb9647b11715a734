//! Finds the outputs that are written to the right of `=`, as in `same(X, Out) :- X = Out`.
//!
//! When two variables are unified, the goals that wait for the left one come first. So the caller
//! must keep the sides as they are written.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Callee, GoalKind, PredicateId, Program, Term};

/// A predicate and the position of one of its arguments.
type Argument = (PredicateId, usize);

/// The arguments that are unified with a variable to their left, and never with one to their right.
pub fn on_right(program: &Program) -> BTreeSet<Argument> {
    let (mut left, mut right) = (Vec::new(), Vec::new());
    let mut passers = BTreeMap::<Argument, Vec<Argument>>::new();
    for id in program.ids() {
        for clause in &program[id].clauses {
            let argument = |term: &Term| {
                term.as_var()?;
                Some((id, clause.head.iter().position(|it| it == term)?))
            };
            for goal in &clause.body {
                match &goal.kind {
                    GoalKind::Unify(first @ Term::Var(_), second @ Term::Var(_)) => {
                        left.extend(argument(first));
                        right.extend(argument(second));
                    }
                    GoalKind::Call(Callee::Predicate(callee), args, _) => {
                        for (index, arg) in args.iter().enumerate() {
                            passers.entry((*callee, index)).or_default().extend(argument(arg));
                        }
                    }
                    _ => {}
                }
            }
        }
    }
    let with_passers = |mut pending: Vec<Argument>| {
        let mut found = BTreeSet::new();
        while let Some(argument) = pending.pop() {
            if found.insert(argument) {
                pending.extend(passers.get(&argument).into_iter().flatten());
            }
        }
        found
    };
    &with_passers(right) - &with_passers(left)
}
