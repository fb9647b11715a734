//! Which predicates can be called from outside, and which have effects whose order can be seen.

use crate::builtins::Effect;
use crate::ir::{Barrier, Callee, Clause, Origin, Predicate, PredicateId, Program, Term, Test};

/// For each predicate, whether it may be called other than by a goal in the program's text.
pub fn exposed(program: &Program) -> Vec<bool> {
    let reflects = program.takes_queries
        || program.predicates.iter().any(|it| has_effect(it, Effect::Reflects));
    let is_exposed = |it: &Predicate| it.origin == Origin::Written && (reflects || it.public);
    let mut exposed: Vec<_> = program.predicates.iter().map(is_exposed).collect();
    for callee in program.predicate_values() {
        if let Callee::Predicate(id) = callee {
            exposed[id.0] = true;
        }
    }
    exposed
}

/// For each predicate, whether its goals must keep KLIC's order: because it can reach a builtin
/// that is [`Effect::Ordered`], or because the program has a race that any goal may sway.
pub fn ordered(program: &Program, exposed: &[bool]) -> Vec<bool> {
    if program.predicates.iter().any(merges) {
        return vec![true; program.predicates.len()];
    }
    // One more node stands for whatever a predicate value may be.
    let any_value = program.predicates.len();
    let mut callers = vec![Vec::new(); any_value + 1];
    let mut pending = Vec::new();
    for (index, predicate) in program.predicates.iter().enumerate() {
        for callee in predicate.callees() {
            match callee {
                Callee::Predicate(PredicateId(callee)) => callers[callee].push(index),
                Callee::Builtin(builtin) if builtin.effect == Effect::Calls => {
                    callers[any_value].push(index)
                }
                Callee::Builtin(_) => {}
            }
        }
        if exposed[index] {
            callers[index].push(any_value);
        }
        if has_effect(predicate, Effect::Ordered) || has_effect(predicate, Effect::Reflects) {
            pending.push(index);
        }
    }
    let is_ordered_builtin =
        |callee| matches!(callee, Callee::Builtin(it) if it.effect != Effect::Pure);
    if program.predicate_values().into_iter().any(is_ordered_builtin) {
        pending.push(any_value);
    }
    let mut ordered = vec![false; any_value + 1];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut ordered[index], true) {
            pending.extend(&callers[index]);
        }
    }
    ordered.truncate(any_value);
    ordered
}

/// Whether a predicate takes its next message from whichever of two streams has one. What comes
/// out then hangs on the order of goals, and programs written for KLIC count on its order.
fn merges(predicate: &Predicate) -> bool {
    let mut readers: Vec<(&Clause, Vec<Option<&Term>>)> = Vec::new();
    for clause in &predicate.clauses {
        if clause.barrier == Some(Barrier::Otherwise) {
            readers.clear();
        }
        let mine = patterns(clause);
        let takes_alone = |a: &[Option<&Term>], b: &[Option<&Term>]| {
            a.iter().zip(b).any(|it| matches!(it, (Some(Term::List(..)), None)))
        };
        let races = |(other, theirs): &(&Clause, Vec<Option<&Term>>)| {
            takes_alone(&mine, theirs)
                && takes_alone(theirs, &mine)
                && !(has_condition(clause) && has_condition(other))
                && mine
                    .iter()
                    .zip(theirs)
                    .all(|it| it.0.is_none() || it.1.is_none() || it.0 == it.1)
        };
        if mine.iter().any(|it| matches!(it, Some(Term::List(..)))) && mine.contains(&None) {
            if readers.iter().any(races) {
                return true;
            }
            readers.push((clause, mine));
        }
    }
    false
}

/// What each argument is matched against, in the head or in the guard.
fn patterns(clause: &Clause) -> Vec<Option<&Term>> {
    let in_guard = |var| {
        clause.guard.iter().find_map(|test| match test {
            Test::Match(subject, pattern) if *subject == var => Some(pattern),
            _ => None,
        })
    };
    clause.head.iter().map(|arg| arg.as_var().map_or(Some(arg), in_guard)).collect()
}

fn has_condition(clause: &Clause) -> bool {
    clause.guard.iter().any(|test| !matches!(test, Test::Match(..)))
}

fn has_effect(predicate: &Predicate, effect: Effect) -> bool {
    let mut tests = predicate.clauses.iter().flat_map(|clause| &clause.guard);
    tests.any(|test| matches!(test, Test::Builtin(builtin, ..) if builtin.effect == effect))
        || predicate
            .callees()
            .any(|callee| matches!(callee, Callee::Builtin(it) if it.effect == effect))
}
