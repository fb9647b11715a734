//! Finds the outputs that a predicate is also given as an input, as in `delete(Xs, X, Rest, Rest)`.
//!
//! It builds the list through the one and hands the other on when it is done. If it returned the
//! output, the goals that it calls would always find the input unbound.

use std::collections::BTreeSet;

use crate::ir::{Callee, Clause, GoalKind, Mode, PredicateId, Program, Term, Var};

/// A predicate, and the positions of an output and of an input that holds it.
type Alias = (PredicateId, usize, usize);

/// Each such output, as a predicate and a position.
pub fn find(program: &Program, modes: &[Vec<Option<Mode>>]) -> BTreeSet<(PredicateId, usize)> {
    let clauses = program.predicates.iter().flat_map(|it| &it.clauses);
    let roots: BTreeSet<_> = clauses.flat_map(|it| aliases(it, modes, |a, b| a == b)).collect();
    // A ring of processes reads its own output too, but bit by bit as it comes.
    let is_received = |&(id, _, input): &Alias| {
        program[id].clauses.iter().any(|it| matches!(it.head[input], Term::List(..)))
    };
    let families = roots.into_iter().map(|root| passed_on(program, modes, root));
    let read_back = families.filter(|it| !it.iter().any(is_received)).flatten();
    read_back.map(|(id, output, _)| (id, output)).collect()
}

/// An alias, and those that the calls which go on with it have.
fn passed_on(program: &Program, modes: &[Vec<Option<Mode>>], root: Alias) -> BTreeSet<Alias> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(alias @ (id, output, input)) = pending.pop() {
        if !found.insert(alias) {
            continue;
        }
        for clause in &program[id].clauses {
            let (mut parts, held) = (clause.head[output].vars(), clause.head[input].vars());
            for goal in &clause.body {
                if let GoalKind::Unify(Term::Var(whole), value) = &goal.kind
                    && parts.contains(whole)
                {
                    parts.extend(value.vars());
                }
            }
            pending.extend(aliases(clause, modes, |a, b| parts.contains(&a) && held.contains(&b)));
        }
    }
    found
}

/// The calls of a clause that have the first of a pair as an output, and the second in an input.
fn aliases(
    clause: &Clause,
    modes: &[Vec<Option<Mode>>],
    is_pair: impl Fn(Var, Var) -> bool,
) -> Vec<Alias> {
    let mut found = Vec::new();
    for goal in &clause.body {
        let GoalKind::Call(Callee::Predicate(id), args, _) = &goal.kind else { continue };
        let is_output = |&index: &usize| modes[id.0][index] == Some(Mode::Out);
        for output in (0..args.len()).filter(is_output) {
            let Some(var) = args[output].as_var() else { continue };
            let holds = |&it: &usize| args[it].vars().into_iter().any(|it| is_pair(var, it));
            let inputs = (0..args.len()).filter(|it| !is_output(it)).filter(holds);
            found.extend(inputs.map(|input| (*id, output, input)));
        }
    }
    found
}
