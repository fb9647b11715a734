//! Which predicates can be called from outside, and which have effects whose order can be seen.

use super::Facts;
use super::bindings::{self, Binding};
use crate::builtins::{Builtin, Effect};
use crate::ir::{Callee, Clause, Goal, Origin, Predicate, PredicateId, Program, Term, Test};

/// For each predicate, whether it may be called with arguments that neither a goal in the program's
/// text nor a signature describes.
pub fn exposed(program: &Program) -> Vec<bool> {
    let reflects = program.takes_queries
        || program.predicates.iter().any(|it| has_effect(it, Effect::Reflects));
    let is_generic_entry =
        |id: PredicateId| program[id].public && program.typed_entry(id).is_none();
    let is_exposed = |id: PredicateId| {
        program[id].origin == Origin::Written && (reflects || is_generic_entry(id))
    };
    let mut exposed: Vec<_> = program.ids().map(is_exposed).collect();
    for callee in program.predicate_values() {
        if let Callee::Predicate(id) = callee {
            exposed[id.0] = true;
        }
    }
    exposed
}

/// The predicates whose goals must always keep KLIC's order, because they, or what they call, have
/// an effect, give priorities, or choose a clause by what has arrived so far.
pub fn ordered(program: &Program, exposed: &[bool], facts: &[Facts]) -> Vec<PredicateId> {
    let has_merger = program.predicates.iter().any(|it| has_effect(it, Effect::Merges));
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
        let effects = [Effect::Ordered, Effect::Merges, Effect::Reflects];
        if effects.into_iter().any(|effect| has_effect(predicate, effect))
            || predicate.clauses.iter().flat_map(|it| &it.body).any(Goal::has_priority)
            || facts[index].races.contains(&true)
            || has_merger && may_feed_several_inputs(predicate, &facts[index].binding_order)
        {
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
    program.ids().filter(|id| ordered[id.0]).collect()
}

/// Whether a predicate may bind more than one input of a merger, or split one. If it ran ahead,
/// the merger would find those inputs complete, and take them in another order.
fn may_feed_several_inputs(predicate: &Predicate, outputs: &[usize]) -> bool {
    let makes_vector = |goal: &Goal| {
        let mut found = matches!(goal.callee(), Some(Callee::Builtin(it)) if gives_vector(it));
        for term in goal.terms() {
            term.walk(&mut |part| found |= matches!(part, Term::Vector(_)));
        }
        found
    };
    let feeds = |clause: &Clause| {
        clause.body.iter().any(makes_vector)
            || bindings::in_order(clause, outputs).contains(&Binding::Other)
    };
    outputs.len() > 1 || predicate.clauses.iter().any(feeds)
}

fn gives_vector(builtin: &Builtin) -> bool {
    ["new_vector", "vector", "set_vector_element", "set_element", "join", "split"]
        .contains(&builtin.name)
}

fn has_effect(predicate: &Predicate, effect: Effect) -> bool {
    let mut tests = predicate.clauses.iter().flat_map(|clause| &clause.guard);
    tests.any(|test| matches!(test, Test::Builtin(builtin, ..) if builtin.effect == effect))
        || predicate
            .callees()
            .any(|callee| matches!(callee, Callee::Builtin(it) if it.effect == effect))
}
