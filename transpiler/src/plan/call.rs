//! Plans calls: how their inputs are passed, and what becomes of their results.

use super::Planner;
use super::code::{FunctionCall, Loan, Placement, PromisedCall, Repr, Statement, Value};
use super::scope::{Block, Scope};
use super::sequence::Pending;
use crate::ir::{Callee, Goal, GoalKind, Pragma, PredicateId, Term};
use crate::source::Span;

impl<'a> Planner<'a> {
    /// The arguments of a goal that come back as return values.
    pub(super) fn results(&self, goal: &'a Goal) -> Vec<&'a Term> {
        match &goal.kind {
            GoalKind::Call(Callee::Predicate(id), args, None) => args
                .iter()
                .zip(&self.analysis[*id].returns)
                .filter(|it| *it.1)
                .map(|it| it.0)
                .collect(),
            _ => goal.computation().map_or_else(Vec::new, |it| it.results),
        }
    }

    /// Calls the function of a goal's predicate. Outputs that other goals can reach are promised.
    pub(super) fn call(
        &mut self,
        block: &mut Block<'a>,
        goal: &'a Goal,
        callee: PredicateId,
        inputs: Vec<Value>,
        rest: &[Pending<'a>],
    ) {
        let (args, span, facts) = (goal.terms(), goal.span, &self.analysis[callee]);
        let senders = self.lend(block, goal, callee, rest);
        let is_sent = |index: usize| {
            let mut loans = facts.borrowed.iter().zip(&senders);
            loans.any(|it| {
                it.0.output == index && it.0.tail.is_some() && matches!(it.1, Loan::Own(_))
            })
        };
        let positions: Vec<_> = facts.outputs().filter(|&index| !is_sent(index)).collect();
        let outputs: Vec<_> = positions.iter().map(|&index| args[index]).collect();
        let is_shared = |index: &usize| {
            positions.contains(index)
                && !self.is_private(&block.scope, callee, args[*index], &outputs)
        };
        let shared: Vec<_> = facts.binding_order.iter().copied().filter(is_shared).collect();
        let call = Value::Call(Box::new(FunctionCall { callee, inputs, senders }));
        let is_plain = facts.binding_order.len() == 1 && facts.on_right.is_empty();
        if shared.is_empty() || is_plain && !facts.late.is_empty() {
            return self.receive(block, call, &outputs, span);
        }
        let positions = positions.into_iter();
        let name = |index: usize| args[index].as_var().and_then(|var| block.scope.name(var));
        let results: Vec<_> = positions.map(|it| (it, self.local(name(it), Repr::Term))).collect();
        let mut targets = Vec::new();
        for index in &shared {
            let result = results.iter().find(|it| it.0 == *index).expect("an output has a result");
            targets.push((self.build(block, args[*index]), result.1));
        }
        let locals = results.iter().map(|it| it.1).collect();
        let promised = PromisedCall {
            callee,
            call,
            results: locals,
            targets,
            positions: shared.clone(),
            span,
        };
        block.statements.push(Statement::Promised(Box::new(promised)));
        for (index, local) in results.into_iter().filter(|it| !shared.contains(&it.0)) {
            self.receive(block, Value::Local(local), &[args[index]], span);
        }
    }

    /// Whether no goal can tell when one of the outputs of a call is bound. If it is a pattern of
    /// new variables, a mismatch is found late, which only a callee with effects could show.
    fn is_private(
        &self,
        scope: &Scope<'a>,
        callee: PredicateId,
        output: &'a Term,
        all: &[&'a Term],
    ) -> bool {
        let in_all = scope.missing(all.iter().flat_map(|it| it.vars()).collect());
        let is_new = |var| {
            scope.definitions.contains_key(&var)
                || in_all.iter().filter(|&&it| it == var).count() == 1
        };
        scope.needed(output.vars()).into_iter().all(is_new)
            && (scope.fresh(output).is_some() || !self.analysis[callee].is_ordered)
    }

    /// The values that a predicate's function takes.
    pub(super) fn inputs(
        &mut self,
        block: &mut Block<'a>,
        id: PredicateId,
        args: &[Term],
    ) -> Vec<Value> {
        let inputs = self.analysis[id].inputs();
        inputs.map(|index| self.pass(block, Callee::Predicate(id), index, &args[index])).collect()
    }

    fn pass(&mut self, block: &mut Block<'a>, callee: Callee, index: usize, arg: &Term) -> Value {
        let value = self.build(block, arg);
        if let Callee::Predicate(id) = callee {
            let repr = self.repr(&value);
            self.promises.pass(id, index, repr);
        }
        value
    }

    pub(super) fn spawn(
        &mut self,
        block: &mut Block<'a>,
        callee: Callee,
        args: &[Term],
        pragma: Option<&Pragma>,
        span: Span,
    ) {
        let args = args
            .iter()
            .enumerate()
            .map(|(index, arg)| self.pass(block, callee, index, arg))
            .collect();
        let placement = pragma.map(|pragma| {
            let placement = match pragma {
                Pragma::Priority(_) => Placement::Priority,
                Pragma::LowerPriority(_) => Placement::LowerPriority,
                Pragma::Node(_) => Placement::Node,
            };
            (placement, self.build(block, pragma.term()))
        });
        block.statements.push(Statement::Goal(callee, args, placement, span));
    }

    /// Gives the results of a call or a computation to the terms that stand for them.
    pub(super) fn receive(
        &mut self,
        block: &mut Block<'a>,
        value: Value,
        results: &[&'a Term],
        span: Span,
    ) {
        if let &[result] = results {
            if let Some(var) = block.scope.fresh(result) {
                let value = self.hold(block, block.scope.name(var), value);
                block.scope.values.insert(var, value);
            } else {
                let target = self.build(block, result);
                block.statements.push(Statement::Unify(target, value, span));
            }
            return;
        }
        let name = |result: &Term| result.as_var().and_then(|var| block.scope.name(var));
        let locals: Vec<_> =
            results.iter().map(|result| self.local(name(result), Repr::Term)).collect();
        block.statements.push(Statement::Let(locals.clone(), value));
        for (local, &result) in locals.into_iter().zip(results) {
            self.receive(block, Value::Local(local), &[result], span);
        }
    }
}
