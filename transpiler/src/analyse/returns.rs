//! Chooses the arguments that become return values.
//!
//! Any argument that no head or guard looks at can be returned: the function treats it as a fresh
//! variable, and the caller unifies. That delays a binding, though. So a predicate that keeps
//! KLIC's order returns only what is fresh in every call of it, where no one can be waiting.

use std::collections::HashSet;

use crate::ir::{
    Callee, Clause, Goal, GoalKind, Mode, Pragma, PredicateId, Program, Term, Test, Var,
};

pub fn choose(program: &Program, modes: &[Vec<Option<Mode>>], ordered: &[bool]) -> Vec<Vec<bool>> {
    let mut returns = Vec::new();
    for (predicate, own) in program.predicates.iter().zip(modes) {
        let mut chosen: Vec<_> = own.iter().map(|&mode| mode == Some(Mode::Out)).collect();
        for clause in &predicate.clauses {
            let head = clause.head.iter().flat_map(Term::vars);
            let seen: Vec<_> = head.chain(clause.guard.iter().flat_map(Test::vars)).collect();
            for (is_chosen, arg) in chosen.iter_mut().zip(&clause.head).filter(|it| *it.0) {
                *is_chosen = arg.as_var().is_some_and(|var| {
                    seen.iter().filter(|&&it| it == var).count() == 1
                        && !sends_request(clause, var, &seen, modes)
                });
            }
        }
        returns.push(chosen);
    }
    // An argument that is no longer returned is no longer fresh in its own predicate's clauses.
    let mut pending: Vec<_> = program.ids().filter(|id| ordered[id.0]).collect();
    while let Some(id) = pending.pop() {
        let own = returns[id.0].clone();
        for (callee, index) in
            program[id].clauses.iter().flat_map(|clause| shared_arguments(clause, &own))
        {
            if ordered[callee.0] && std::mem::take(&mut returns[callee.0][index]) {
                pending.push(callee);
            }
        }
    }
    returns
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

/// The arguments of a body's calls that are anything but a variable that no goal has seen yet.
fn shared_arguments(clause: &Clause, returns: &[bool]) -> Vec<(PredicateId, usize)> {
    let inputs = clause.head.iter().zip(returns).filter(|it| !it.1).flat_map(|it| it.0.vars());
    let mut seen = Seen {
        vars: inputs.chain(clause.guard.iter().flat_map(Test::vars)).collect(),
        private: Vec::new(),
    };
    let is_spawn = |goal: &&Goal| {
        matches!(
            goal.kind,
            GoalKind::Call(.., Some(Pragma::Priority(_) | Pragma::LowerPriority(_)))
        )
    };
    seen.vars.extend(clause.body.iter().filter(is_spawn).flat_map(Goal::vars));
    for goal in &clause.body {
        if let GoalKind::Unify(left, right) = &goal.kind {
            seen.private.push((left, right));
        }
    }
    let mut shared = Vec::new();
    for goal in clause.body.iter().filter(|goal| !matches!(goal.kind, GoalKind::Unify(..))) {
        let vars = goal.vars();
        if let GoalKind::Call(Callee::Predicate(id), args, None) = &goal.kind {
            seen.spread();
            let is_fresh =
                |var: Var| seen.is_fresh(var) && vars.iter().filter(|&&it| it == var).count() == 1;
            let stale =
                args.iter().enumerate().filter(|(_, arg)| !arg.as_var().is_some_and(is_fresh));
            shared.extend(stale.map(|(index, _)| (*id, index)));
        }
        seen.vars.extend(vars);
    }
    shared
}

struct Seen<'a> {
    vars: HashSet<Var>,
    /// The unifications that so far only give a term to a variable that no goal has seen.
    private: Vec<(&'a Term, &'a Term)>,
}

impl Seen<'_> {
    /// Whoever sees a variable sees what it is unified with.
    fn spread(&mut self) {
        let is_unseen = |vars: &HashSet<Var>, term: &Term| {
            term.as_var().is_some_and(|var| !vars.contains(&var))
        };
        let is_public = |vars: &HashSet<Var>, &(left, right): &(&Term, &Term)| match (left, right) {
            (Term::Var(_), Term::Var(_)) => !is_unseen(vars, left) || !is_unseen(vars, right),
            _ => !is_unseen(vars, left) && !is_unseen(vars, right),
        };
        while let Some(index) = self.private.iter().position(|it| is_public(&self.vars, it)) {
            let (left, right) = self.private.swap_remove(index);
            self.vars.extend(left.vars().into_iter().chain(right.vars()));
        }
    }

    fn is_fresh(&self, var: Var) -> bool {
        let defines =
            |one: &Term, other: &Term| one.as_var() == Some(var) && other.as_var().is_none();
        !self.vars.contains(&var)
            && !self
                .private
                .iter()
                .any(|(left, right)| defines(left, right) || defines(right, left))
    }
}
