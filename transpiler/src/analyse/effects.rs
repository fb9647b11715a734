//! Which predicates can be called from outside, and which have effects whose order can be seen.

use crate::builtins::Effect;
use crate::ir::{Callee, Origin, Predicate, PredicateId, Program, Test};

/// For each predicate, whether it may be called other than by a goal in the program's text.
pub fn exposed(program: &Program) -> Vec<bool> {
    let reflects = program.predicates.iter().any(|it| has_effect(it, Effect::Reflects));
    let is_exposed = |it: &Predicate| it.origin == Origin::Written && (reflects || it.public);
    let mut exposed: Vec<_> = program.predicates.iter().map(is_exposed).collect();
    for callee in program.predicate_values() {
        if let Callee::Predicate(id) = callee {
            exposed[id.0] = true;
        }
    }
    exposed
}

/// For each predicate, whether it can reach a builtin that is [`Effect::Ordered`].
pub fn ordered(program: &Program, exposed: &[bool]) -> Vec<bool> {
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

fn has_effect(predicate: &Predicate, effect: Effect) -> bool {
    let mut tests = predicate.clauses.iter().flat_map(|clause| &clause.guard);
    tests.any(|test| matches!(test, Test::Builtin(builtin, ..) if builtin.effect == effect))
        || predicate
            .callees()
            .any(|callee| matches!(callee, Callee::Builtin(it) if it.effect == effect))
}
