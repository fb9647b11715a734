//! Finds the outputs that a function binds only as the last thing that it does.
//!
//! A search that may end by sending a request has that stream as an output, and a server waits for
//! it all the while. The function can still take all its steps at once, since the server would not
//! have been woken any sooner.

use std::collections::BTreeSet;

use super::Facts;
use super::bindings::{self, Binding};
use crate::ir::{Callee, Clause, Goal, GoalKind, PredicateId, Program, Term, Test};

/// For each predicate, such outputs in its binding order. That is the order in which its last step
/// binds them, whichever clause takes it.
pub fn find(program: &Program, facts: &[Facts]) -> Vec<Vec<usize>> {
    let mut late: Vec<_> = facts.iter().map(|it| it.binding_order.clone()).collect();
    let mut callers = vec![BTreeSet::new(); late.len()];
    for id in program.ids() {
        for callee in program[id].callees() {
            if let Callee::Predicate(callee) = callee {
                callers[callee.0].insert(id);
            }
        }
    }
    let mut pending: BTreeSet<PredicateId> = program.ids().collect();
    while let Some(id) = pending.pop_last() {
        let own = &late[id.0];
        let all: Vec<_> =
            program[id].clauses.iter().map(|it| ranks(it, id, facts, &late)).collect();
        let is_early = |&index: &usize| all.iter().any(|it| it[index] == Rank::Early);
        let overtakes = |&index: &usize| {
            let precedes = |ranks: &Vec<Rank>, other: &Rank| match (ranks[index], *other) {
                (Rank::At(own), Rank::At(other)) => own < other,
                _ => false,
            };
            all.iter().any(|ranks| ranks[..index].iter().any(|other| precedes(ranks, other)))
        };
        if let Some(index) =
            (0..own.len()).find(is_early).or_else(|| (0..own.len()).find(overtakes))
        {
            late[id.0].remove(index);
            pending.extend(callers[id.0].iter().chain([&id]));
        }
    }
    late
}

/// When a clause binds an output.
#[derive(Clone, Copy, PartialEq)]
enum Rank {
    /// Before it is done.
    Early,
    /// In its last step, after so many others.
    At(usize),
    Never,
}

fn ranks(clause: &Clause, own: PredicateId, facts: &[Facts], late: &[Vec<usize>]) -> Vec<Rank> {
    let outputs = &late[own.0];
    let Some(last) = clause.phases().in_turn.pop().filter(|_| !outputs.is_empty()) else {
        let bound = bindings::in_order(clause, outputs);
        let rank = |output| bound.iter().position(|it| *it == Binding::Output(output));
        return outputs.iter().map(|&it| rank(it).map_or(Rank::Never, Rank::At)).collect();
    };
    let (mut results, mut all_results) = (Vec::new(), Vec::new());
    if let GoalKind::Call(Callee::Predicate(id), args, None) = &last.kind {
        results.extend(late[id.0].iter().map(|&index| &args[index]));
        all_results.extend(facts[id.0].outputs().map(|index| &args[index]));
    } else if let Some(computation) = last.computation() {
        (results, all_results) = (computation.results.clone(), computation.results);
    }
    let head = clause.head.iter().flat_map(Term::vars);
    let guard = clause.guard.iter().flat_map(Test::vars);
    let vars: Vec<_> = head.chain(guard).chain(clause.body.iter().flat_map(Goal::vars)).collect();
    let count = |term: &Term| vars.iter().filter(|&&var| term.as_var() == Some(var)).count();
    // Any other result is delivered inside the function, and so would overtake those that it returns.
    let is_output = |term: &Term| facts[own.0].outputs().any(|index| clause.head[index] == *term);
    let is_part_of_output = |term: &Term| {
        clause.body.iter().any(|goal| match &goal.kind {
            GoalKind::Unify(whole, value) if is_output(whole) && count(whole) == 2 => {
                value.vars().into_iter().any(|var| term.as_var() == Some(var))
            }
            _ => false,
        })
    };
    let is_only_returned = |result: &&Term| match count(result) {
        1 => true,
        2 => is_output(result) || is_part_of_output(result),
        _ => false,
    };
    let delivers_none = all_results.iter().all(is_only_returned);
    // In `N := M + 1, length(Xs, M)` the arithmetic comes first, but ends last.
    let follows_last = |output: &Term| {
        let is_result = |input: Term| results.contains(&&input) && count(&input) == 2;
        let mut computations = clause.body.iter().filter_map(Goal::computation);
        computations
            .any(|it| it.results == [output] && it.inputs.into_iter().map(Term::Var).any(is_result))
    };
    let rank = |&index: &usize| {
        let output = &clause.head[index];
        match (count(output), results.iter().position(|&it| it == output)) {
            (1, _) => Rank::Never,
            (2, Some(position)) if delivers_none => Rank::At(position),
            (2, None) if outputs.len() == 1 && all_results.len() == 1 && follows_last(output) => {
                Rank::At(0)
            }
            _ => Rank::Early,
        }
    };
    outputs.iter().map(rank).collect()
}
