//! Plans calls: how their inputs are passed, and what becomes of their results.

use std::collections::HashSet;

use super::Planner;
use super::code::{Case, FunctionCall, Loan, Placement, PromisedCall, Repr, Statement, Value};
use super::scope::{Block, Scope};
use super::sequence::Pending;
use crate::ir::{Callee, Goal, GoalKind, Number, Pragma, PredicateId, Term, Var};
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
        let call = FunctionCall { callee, inputs, senders };
        let is_plain = facts.binding_order.len() == 1 && facts.on_right.is_empty();
        if shared.is_empty() || is_plain && !facts.late.is_empty() {
            return self.receive(block, Value::Call(Box::new(call)), &outputs, span);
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
        let promised =
            PromisedCall { call, results: locals, targets, positions: shared.clone(), span };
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

    /// Whether a call has a sender of its own among several outputs, which must be ended after it.
    pub(super) fn needs_statements(&self, call: &FunctionCall) -> bool {
        call.has_new_sender() && self.analysis[call.callee].binding_order.len() > 1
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
                let name = block.scope.name(var);
                let is_in_place = is_written_in_place(name.as_deref(), &value)
                    && block.scope.uses.get(&var).is_some_and(|&uses| uses <= 2);
                let value = if is_in_place { value } else { self.hold(block, name, value) };
                block.scope.values.insert(var, value);
            } else if let Some((case, vars)) =
                as_new_pattern(&block.scope, result).filter(|_| self.specialise)
            {
                let whole = Box::new(self.hold(block, None, value));
                let locals: Vec<_> =
                    vars.iter().map(|&it| self.local(block.scope.name(it), Repr::Term)).collect();
                for (&var, &local) in vars.iter().zip(&locals) {
                    self.store(&block.scope, var, Repr::Term);
                    block.scope.values.insert(var, Value::Local(local));
                }
                block.statements.push(Statement::Let(locals, Value::Parts(case, whole, span)));
            } else {
                let target = self.build(block, result);
                let value = match &value {
                    Value::Call(call) if self.needs_statements(call) => {
                        self.hold(block, None, value)
                    }
                    _ => value,
                };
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

/// Whether a value that is used once needs no local. `~(N + 1)` has no name, and `N1` says no more.
pub fn is_written_in_place(name: Option<&str>, value: &Value) -> bool {
    matches!(value, Value::Arithmetic(Number::Int, _))
        && name.is_none_or(|it| it.ends_with(|last: char| last.is_ascii_digit()))
}

/// The symbol and the variables of a cons or a compound, if all its parts are distinct new variables.
fn as_new_pattern<'a>(scope: &Scope<'a>, pattern: &'a Term) -> Option<(Case, Vec<Var>)> {
    let case = match pattern {
        Term::List(items, _) if items.len() == 1 => Case::Cons,
        Term::Compound(name, args) => Case::Functor(name.clone(), args.len()),
        _ => return None,
    };
    let new = |part: &'a Term| part.as_var().filter(|&var| scope.fresh(part) == Some(var));
    let vars: Vec<_> = pattern.parts().map(new).collect::<Option<_>>()?;
    (HashSet::<_>::from_iter(&vars).len() == vars.len()).then_some((case, vars))
}
