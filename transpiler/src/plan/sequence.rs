//! Puts the goals of a body in the order in which its function deals with them.
//!
//! That is KLIC's order (see [`Clause::phases`](crate::ir::Clause::phases)), but for two moves that
//! spare a goal from waiting and that no program can see.

use std::collections::{HashSet, VecDeque};

use super::Planner;
use super::scope::Scope;
use crate::ir::{Binary, Callee, Clause, Expr, Goal, GoalKind, Test, Var};

/// Only so many goals ahead are considered for a move, which keeps a long body linear.
const LOOKAHEAD: usize = 32;

/// A goal that has yet to be planned.
#[derive(Clone, Copy)]
pub struct Pending<'a> {
    pub goal: &'a Goal,
    /// Whether it must wait until the goals before it have run. A call sees to that itself.
    pub is_in_turn: bool,
}

pub type Queue<'a> = VecDeque<Pending<'a>>;

impl<'a> Planner<'a> {
    /// The goals of a clause, less the unifications that the scope can take as definitions.
    pub(super) fn sequence(&self, scope: &mut Scope<'a>, clause: &'a Clause) -> Queue<'a> {
        let phases = clause.phases();
        let (mut immediate, mut computed) = (Vec::new(), HashSet::new());
        for goal in phases.immediate {
            // To define the result of an earlier computation would move the binding up to that.
            let mut define = |var, term| {
                scope.fresh(var).is_some_and(|it| !computed.contains(&it))
                    && scope.define(var, term)
            };
            if !matches!(&goal.kind, GoalKind::Unify(a, b) if define(a, b) || define(b, a)) {
                computed.extend(self.results(goal).into_iter().filter_map(|it| scope.fresh(it)));
                immediate.push(goal);
            }
        }
        // Each priority has a stack, so the last to be spawned is the first to run.
        let at_once = immediate.into_iter().chain(phases.spawned.into_iter().rev());
        let at_once = at_once.map(|goal| Pending { goal, is_in_turn: false });
        let in_turn = phases.in_turn.into_iter().map(|goal| Pending { goal, is_in_turn: true });
        at_once.chain(in_turn).collect()
    }

    /// Takes the goal that is to be planned next.
    pub(super) fn next_goal(
        &self,
        scope: &Scope<'a>,
        queue: &mut Queue<'a>,
    ) -> Option<Pending<'a>> {
        while let Some(producer) = self.last_producer(scope, queue) {
            let goal = queue.pop_front()?.goal;
            // It cannot run before its input is there, so it needs no other turn.
            queue.insert(producer, Pending { goal, is_in_turn: false });
        }
        let earlier = self.computation_for_unification(scope, queue);
        queue.remove(earlier.or_else(|| self.computation_for_call(scope, queue)).unwrap_or(0))
    }

    /// If the first goal is arithmetic on what later calls return, and nothing else needs its
    /// result or those inputs sooner: the position of the last such call.
    fn last_producer(&self, scope: &Scope<'a>, queue: &Queue<'a>) -> Option<usize> {
        let GoalKind::Evaluate(_, result, expr) = &queue.front()?.goal.kind else { return None };
        let (result, mut missing) = (scope.fresh(result)?, scope.missing(expr.vars()));
        if missing.is_empty() || may_divide_by_zero(expr) || self.program.checks_overflow {
            return None;
        }
        for (position, Pending { goal, .. }) in queue.iter().enumerate().skip(1).take(LOOKAHEAD) {
            let mut needed = scope.missing(goal.vars());
            if matches!(goal.callee(), Some(Callee::Predicate(_))) {
                for var in self.results(goal).into_iter().filter_map(|it| scope.fresh(it)) {
                    if needed.iter().filter(|&&it| it == var).count() == 1 && var != result {
                        needed.retain(|&it| it != var);
                        missing.retain(|&it| it != var);
                    }
                }
            }
            if needed.iter().any(|var| *var == result || missing.contains(var)) {
                return None;
            } else if missing.is_empty() {
                return Some(position);
            }
        }
        None
    }

    /// If the first goal is a unification: the position of the next computation of the same commit,
    /// provided that it binds only new variables. Doing that first spares making them.
    fn computation_for_unification(&self, scope: &Scope<'a>, queue: &Queue<'a>) -> Option<usize> {
        let mut bound = Vec::new();
        for (position, pending) in queue.iter().enumerate().take(LOOKAHEAD) {
            if let GoalKind::Unify(left, right) = &pending.goal.kind {
                bound
                    .extend([left, right].into_iter().filter_map(|it| scope.expanded(it).as_var()));
                continue;
            }
            let computation = pending.goal.computation().filter(|_| !pending.is_in_turn)?;
            let inputs = scope.needed(computation.inputs.clone());
            let is_independent = computation.results.iter().all(|it| scope.fresh(it).is_some())
                && scope.missing(computation.inputs).is_empty()
                && !inputs.iter().any(|var| bound.contains(var));
            return is_independent.then_some(position);
        }
        None
    }

    /// If the first goal is a call that can only wait for one of the computations which directly
    /// follow it: the position of the first of those.
    fn computation_for_call(&self, scope: &Scope<'a>, queue: &Queue<'a>) -> Option<usize> {
        let GoalKind::Call(Callee::Predicate(id), args, None) = &queue.front()?.goal.kind else {
            return None;
        };
        let clauses = &self.program[*id].clauses;
        let is_awaited = |var: Var| {
            let mut positions = (0..args.len()).filter(|&it| scope.fresh(&args[it]) == Some(var));
            positions.any(|index| clauses.iter().all(|clause| waits_for(clause, index)))
        };
        let following = queue.iter().skip(1).take(LOOKAHEAD).map_while(|it| it.goal.computation());
        let mut results = following.flat_map(|it| it.results).filter_map(|it| scope.fresh(it));
        (self.specialise && results.any(is_awaited)).then_some(1)
    }
}

/// Whether a clause does nothing at all until an argument is bound.
fn waits_for(clause: &Clause, index: usize) -> bool {
    let Some(var) = clause.head[index].as_var() else { return true };
    let mut tests = clause.guard.iter().take_while(|test| !matches!(test, Test::Builtin(..)));
    tests.any(|test| match test {
        Test::Is(_, subject) => *subject == var,
        Test::Match(subject, pattern) => *subject == var && pattern.as_var().is_none(),
        Test::Compare(..) => test.vars().contains(&var),
        _ => false,
    })
}

fn may_divide_by_zero(expr: &Expr) -> bool {
    match expr {
        Expr::Unary(_, operand) => may_divide_by_zero(operand),
        Expr::Binary(Binary::Divide | Binary::Modulo, left, right) => {
            !matches!(**right, Expr::Int(1..)) || may_divide_by_zero(left)
        }
        Expr::Binary(_, left, right) => may_divide_by_zero(left) || may_divide_by_zero(right),
        Expr::Var(_) | Expr::Int(_) | Expr::Float(_) => false,
    }
}
