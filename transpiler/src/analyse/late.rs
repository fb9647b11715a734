//! Finds the outputs that a function binds only as the last thing that it does.
//!
//! A search that may end by sending a request has that stream as an output, and a server waits for
//! it all the while. The function can still take all its steps at once, since the server would not
//! have been woken any sooner.

use std::collections::BTreeSet;

use super::Facts;
use super::bindings::{self, Binding};
use crate::ir::{Callee, Clause, Goal, GoalKind, PredicateId, Program, Term, Var};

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
    let uses = Uses { clause, facts: &facts[own.0], vars: clause.vars() };
    let (results, passed_on) = match &last.kind {
        GoalKind::Call(Callee::Predicate(id), args, None) => {
            // A result that is delivered inside this function overtakes those that it returns.
            let is_delivered = |&index: &usize| !uses.is_only_returned(&args[index]);
            let delivered: Vec<_> = facts[id.0].outputs().filter(is_delivered).collect();
            let follows =
                |index: &&usize| delivered.iter().all(|it| precedes(&facts[id.0], it, index));
            let terms = |index: &usize| &args[*index];
            (
                late[id.0].iter().map(terms).collect(),
                late[id.0].iter().filter(follows).map(terms).collect(),
            )
        }
        _ => {
            let results = last.computation().map_or_else(Vec::new, |it| it.results);
            let are_returned = results.iter().all(|it| uses.is_only_returned(it));
            (results.clone(), if are_returned { results } else { Vec::new() })
        }
    };
    let has_one_result = match last.callee() {
        Some(Callee::Predicate(id)) => facts[id.0].binding_order.len() == 1,
        _ => results.len() == 1,
    };
    // In `N := M + 1, length(Xs, M)` the arithmetic comes first, but ends last.
    let follows_last =
        |output: &Term| {
            let is_result = |input: Term| results.contains(&&input) && uses.count(&input) == 2;
            clause.body.iter().filter_map(Goal::computation).any(|it| {
                it.results == [output] && it.inputs.into_iter().map(Term::Var).any(is_result)
            })
        };
    let rank = |&index: &usize| {
        let output = &clause.head[index];
        match (uses.count(output), passed_on.iter().position(|&it| it == output)) {
            (1, _) => Rank::Never,
            (2, Some(position)) => Rank::At(position),
            (2, None) if outputs.len() == 1 && has_one_result && follows_last(output) => {
                Rank::At(0)
            }
            _ => Rank::Early,
        }
    };
    outputs.iter().map(rank).collect()
}

/// Whether no clause binds the output `first` after `second`.
fn precedes(facts: &Facts, first: &usize, second: &usize) -> bool {
    let mut orders = facts.unusual_orders.iter().flatten().chain([&facts.binding_order]);
    orders.all(|order| !order.iter().skip_while(|&it| it != second).any(|it| it == first))
}

/// Where the variables of a clause occur.
struct Uses<'a> {
    clause: &'a Clause,
    facts: &'a Facts,
    vars: Vec<Var>,
}

impl Uses<'_> {
    /// How often a term occurs, if it is a variable.
    fn count(&self, term: &Term) -> usize {
        self.vars.iter().filter(|&&var| term.as_var() == Some(var)).count()
    }

    fn is_output(&self, term: &Term) -> bool {
        self.count(term) == 2 && self.facts.outputs().any(|it| self.clause.head[it] == *term)
    }

    /// Whether the result of a goal goes nowhere but into an output.
    fn is_only_returned(&self, result: &Term) -> bool {
        let is_holder = |goal: &Goal| {
            matches!(&goal.kind, GoalKind::Unify(whole, value) if self.is_output(whole)
                && value.vars().into_iter().any(|var| result.as_var() == Some(var)))
        };
        match self.count(result) {
            1 => true,
            2 => self.is_output(result) || self.clause.body.iter().any(is_holder),
            _ => false,
        }
    }
}
