//! Chooses the arguments that become return values.
//!
//! Any output that no head or guard looks at can be returned: the function treats it as a new
//! variable, and the caller unifies. The caller does so after the clause's other bindings. An
//! output that some clause binds before those is not returned, since its waiters would then be
//! woken out of turn.

use std::collections::BTreeSet;

use super::bindings::{self, Binding};
use crate::builtins::Effect;
use crate::ir::{Callee, Clause, GoalKind, Mode, Predicate, PredicateId, Program, Term, Test, Var};

/// The arguments that a predicate's function returns, in the order in which most clauses bind them.
pub fn choose(
    program: &Program,
    id: PredicateId,
    modes: &[Vec<Option<Mode>>],
    withheld: &BTreeSet<(PredicateId, usize)>,
) -> Vec<usize> {
    let predicate = &program[id];
    let is_output =
        |&index: &usize| modes[id.0][index] == Some(Mode::Out) && !withheld.contains(&(id, index));
    let mut outputs: Vec<_> = (0..predicate.arity).filter(is_output).collect();
    for clause in &predicate.clauses {
        let head = clause.head.iter().flat_map(Term::vars);
        let seen: Vec<_> = head.chain(clause.guard.iter().flat_map(Test::vars)).collect();
        // A guard that prints must find every binding in place.
        let prints =
            |test: &Test| matches!(test, Test::Builtin(it, ..) if it.effect != Effect::Pure);
        if clause.guard.iter().any(prints) {
            return Vec::new();
        }
        outputs.retain(|&index| {
            clause.head[index].as_var().is_some_and(|var| {
                seen.iter().filter(|&&it| it == var).count() == 1
                    && !clause.body.iter().any(|it| it.has_priority() && it.vars().contains(&var))
                    && !sends_request(clause, var, &seen, modes)
            })
        });
    }
    loop {
        match common_order(predicate, &outputs) {
            Ok(order) => return order,
            Err(misfit) => outputs.retain(|&it| it != misfit),
        }
    }
}

/// The arguments that stand to the right of an `=`, if the program can catch a failed unification.
/// The caller would have such an output on the left, and the exception shows both sides.
pub fn with_visible_sides(program: &Program) -> Vec<(PredicateId, usize)> {
    let is_group = |callee| matches!(callee, Callee::Builtin(it) if it.name == "execute");
    if !program.predicates.iter().flat_map(Predicate::callees).any(is_group) {
        return Vec::new();
    }
    let is_on_right = |&(id, index): &(PredicateId, usize)| {
        program[id].clauses.iter().any(|clause| {
            let mut kinds = clause.body.iter().map(|goal| &goal.kind);
            kinds.any(|it| matches!(it, GoalKind::Unify(_, right) if *right == clause.head[index]))
        })
    };
    let arguments = program.ids().flat_map(|id| (0..program[id].arity).map(move |it| (id, it)));
    arguments.filter(is_on_right).collect()
}

/// For each clause, the order in which it binds the outputs, if that is not the usual one.
pub fn unusual_orders(predicate: &Predicate, usual: &[usize]) -> Vec<Option<Vec<usize>>> {
    let order = |clause: &Clause| {
        let bound = bindings::in_order(clause, usual).into_iter().filter_map(|it| match it {
            Binding::Output(output) => Some(output),
            Binding::Other => None,
        });
        let rank = |output: &usize| usual.iter().position(|it| it == output);
        Some(Vec::from_iter(bound)).filter(|it| !it.iter().is_sorted_by_key(rank))
    };
    predicate.clauses.iter().map(|it| if usual.len() > 1 { order(it) } else { None }).collect()
}

/// An order of the outputs that suits every clause if any does, or else an output that a clause
/// binds too early.
fn common_order(predicate: &Predicate, outputs: &[usize]) -> Result<Vec<usize>, usize> {
    let mut precedences = BTreeSet::new();
    for clause in predicate.clauses.iter().filter(|_| !outputs.is_empty()) {
        for pair in bindings::in_order(clause, outputs).windows(2) {
            match *pair {
                [Binding::Output(first), Binding::Output(second)] => {
                    precedences.insert((first, second));
                }
                [Binding::Output(early), Binding::Other] => return Err(early),
                _ => {}
            }
        }
    }
    let (mut order, mut left) = (Vec::new(), outputs.to_vec());
    while !left.is_empty() {
        let next = left.iter().position(|&output| precedences.iter().all(|it| it.1 != output));
        let output = left.remove(next.unwrap_or(0));
        precedences.retain(|it| it.0 != output);
        order.push(output);
    }
    Ok(order)
}

/// Whether a clause sends a message with a new variable in it, which its other goals then need.
/// Holding such a message back only makes them wait for the reply.
fn sends_request(clause: &Clause, stream: Var, known: &[Var], modes: &[Vec<Option<Mode>>]) -> bool {
    let (mut sent, mut read, mut written) = (Vec::new(), Vec::new(), known.to_vec());
    for goal in &clause.body {
        match &goal.kind {
            GoalKind::Unify(left, Term::List(messages, _)) if left.as_var() == Some(stream) => {
                sent.extend(messages.iter().flat_map(Term::vars));
            }
            GoalKind::Evaluate(_, result, expr) => {
                written.extend(result.vars());
                read.extend(expr.vars());
            }
            GoalKind::Call(Callee::Predicate(id), args, _) => {
                for (arg, mode) in args.iter().zip(&modes[id.0]) {
                    if *mode == Some(Mode::Out) { &mut written } else { &mut read }
                        .extend(arg.vars());
                }
            }
            GoalKind::Unify(..) | GoalKind::Call(..) => written.extend(goal.vars()),
        }
    }
    sent.iter().any(|var| read.contains(var) && !written.contains(var))
}
