//! Plans the body of a clause.
//!
//! As in KLIC, unifications and goals for other priorities come first, and then the calls from
//! left to right. Where no effect can show it, arithmetic moves to where its operands are known.

use std::collections::VecDeque;

use super::Planner;
use super::code::{Body, End, Placement, Repr, Statement, Value};
use super::scope::{Block, Scope};
use crate::builtins::{Code, Param};
use crate::ir::{Callee, Goal, GoalKind, Pragma, PredicateId, Term, Var};
use crate::source::Span;

/// Only so many goals ahead are considered for moving, which keeps a long body linear.
const LOOKAHEAD: usize = 32;

impl<'a> Planner<'a> {
    /// The body of the scope's last clause, and then the goals `rest`.
    pub(super) fn body(&mut self, mut scope: Scope<'a>, rest: &[&'a Goal]) -> Body {
        let clause = &scope.clauses.last().expect("a body has a clause").clause;
        let outputs = if scope.clauses.len() == 1 { self.outputs(&scope) } else { Vec::new() };
        for var in clause.body.iter().flat_map(Goal::vars).chain(outputs) {
            *scope.uses.entry(var).or_default() += 1;
        }
        let (mut unifications, mut spawns, mut goals) = (Vec::new(), Vec::new(), VecDeque::new());
        for goal in &clause.body {
            match &goal.kind {
                GoalKind::Unify(left, right) => {
                    if !scope.define(left, right) && !scope.define(right, left) {
                        unifications.push(goal);
                    }
                }
                GoalKind::Call(.., Some(Pragma::Priority(_) | Pragma::LowerPriority(_))) => {
                    spawns.push(goal)
                }
                _ => goals.push_back(goal),
            }
        }
        goals.extend(rest);

        let mut block = Block { scope, statements: Vec::new() };
        // Each priority has a stack, so the last to be spawned is the first to run.
        for goal in unifications.into_iter().chain(spawns.into_iter().rev()) {
            self.compute_early(&mut block, &mut goals, Some(goal));
            self.goal(&mut block, goal);
        }
        self.goals(block, goals)
    }

    /// The variables of the head that the function returns.
    pub(super) fn outputs(&self, scope: &Scope<'a>) -> Vec<Var> {
        let head = scope.clauses[0].clause.head.iter().zip(&self.analysis[self.id].returns);
        head.filter(|it| *it.1).filter_map(|it| it.0.as_var()).collect()
    }

    pub(super) fn goals(&mut self, mut block: Block<'a>, mut goals: VecDeque<&'a Goal>) -> Body {
        loop {
            self.compute_early(&mut block, &mut goals, None);
            let next = (0..goals.len().min(LOOKAHEAD))
                .find(|&index| !self.awaits_later_goal(&block.scope, &goals, index));
            let Some(goal) = goals.remove(next.unwrap_or(0)) else { return self.finish(block) };
            if let GoalKind::Call(Callee::Predicate(id), args, None) = &goal.kind
                && !self.is_giant()
            {
                if *id == self.id && goals.is_empty() {
                    return self.repeat(block, goal, args);
                } else if self.is_worth_inlining(&block.scope, *id, goals.make_contiguous()) {
                    return self.branch(block, goal, *id, args, goals);
                }
            }
            self.goal(&mut block, goal);
        }
    }

    /// Does the computations that come next, if their inputs are at hand. Where order cannot be
    /// seen, it also does those that an earlier goal is waiting for, or that would spoil a loop.
    fn compute_early(
        &mut self,
        block: &mut Block<'a>,
        goals: &mut VecDeque<&'a Goal>,
        next: Option<&'a Goal>,
    ) {
        let is_ordered = self.analysis[self.id].is_ordered;
        let is_recursion = |goal: &Goal| goal.callee() == Some(Callee::Predicate(self.id));
        let last_call =
            goals.iter().take(LOOKAHEAD).rfind(|goal| computation_inputs(goal).is_none());
        let recursion = last_call.filter(|goal| is_recursion(goal)).copied();
        let mut index = 0;
        while index < goals.len().min(LOOKAHEAD) {
            let (goal, scope) = (goals[index], &block.scope);
            let passed = || {
                goals.iter().take(index).copied().filter(|goal| computation_inputs(goal).is_none())
            };
            let is_wanted = || {
                let wanted = scope.missing(passed().chain(next).flat_map(Goal::vars).collect());
                self.results(goal)
                    .into_iter()
                    .any(|it| scope.fresh(it).is_some_and(|var| wanted.contains(&var)))
                    || passed()
                        .any(|it| recursion.is_some_and(|recursion| std::ptr::eq(it, recursion)))
            };
            let is_ready =
                computation_inputs(goal).is_some_and(|vars| scope.missing(vars).is_empty());
            if is_ready && (passed().next().is_none() || !is_ordered && is_wanted()) {
                goals.remove(index);
                self.goal(block, goal);
                index = 0;
            } else {
                index += 1;
            }
        }
    }

    /// Whether a goal is a computation that a later goal returns an input for.
    fn awaits_later_goal(
        &self,
        scope: &Scope<'a>,
        goals: &VecDeque<&'a Goal>,
        index: usize,
    ) -> bool {
        let Some(inputs) =
            computation_inputs(goals[index]).filter(|_| !self.analysis[self.id].is_ordered)
        else {
            return false;
        };
        let missing = scope.missing(inputs);
        let mut results =
            goals.iter().skip(index + 1).take(LOOKAHEAD).flat_map(|goal| self.results(goal));
        results.any(|result| scope.fresh(result).is_some_and(|var| missing.contains(&var)))
    }

    /// The arguments of a goal that come back as return values.
    pub(super) fn results(&self, goal: &'a Goal) -> Vec<&'a Term> {
        match &goal.kind {
            GoalKind::Evaluate(_, result, _) => vec![result],
            GoalKind::Call(callee, args, None) => {
                let results =
                    args.iter().enumerate().filter(|&(index, _)| self.returns(*callee, index));
                results.map(|it| it.1).collect()
            }
            GoalKind::Unify(..) | GoalKind::Call(..) => Vec::new(),
        }
    }

    fn returns(&self, callee: Callee, index: usize) -> bool {
        match callee {
            Callee::Predicate(id) => self.analysis[id].returns[index],
            Callee::Builtin(builtin) => {
                matches!(builtin.code, Code::Direct(..)) && builtin.params[index] == Param::Out
            }
        }
    }

    pub(super) fn goal(&mut self, block: &mut Block<'a>, goal: &'a Goal) {
        let span = goal.span;
        let value = match &goal.kind {
            GoalKind::Unify(left, right) => {
                let (left, right) = (self.build(block, left), self.build(block, right));
                return block.statements.push(Statement::Unify(left, right, span));
            }
            GoalKind::Evaluate(number, _, expr) => self.evaluate(block, *number, expr, span),
            GoalKind::Call(Callee::Predicate(id), args, None) => {
                Value::Call(*id, self.inputs(block, *id, args))
            }
            GoalKind::Call(callee @ Callee::Builtin(builtin), args, None) => {
                match (builtin.code, &args[..]) {
                    (Code::Direct(..), _) => {
                        let inputs: Vec<_> = (0..args.len())
                            .filter(|&index| !self.returns(*callee, index))
                            .collect();
                        Value::Direct(
                            builtin,
                            inputs.into_iter().map(|it| self.build(block, &args[it])).collect(),
                            span,
                        )
                    }
                    (Code::Spread(..), [target, Term::Vector(args)]) => {
                        let args = args.iter().map(|arg| self.build(block, arg)).collect();
                        let statement =
                            Statement::Apply(builtin, self.build(block, target), args, span);
                        return block.statements.push(statement);
                    }
                    _ => return self.spawn(block, *callee, args, None, span),
                }
            }
            GoalKind::Call(callee, args, pragma) => {
                return self.spawn(block, *callee, args, pragma.as_ref(), span);
            }
        };
        self.receive(block, value, &self.results(goal), span);
    }

    /// The values that a predicate's function takes.
    pub(super) fn inputs(
        &mut self,
        block: &mut Block<'a>,
        id: PredicateId,
        args: &[Term],
    ) -> Vec<Value> {
        let returns = &self.analysis[id].returns;
        let inputs = args.iter().enumerate().filter(|it| !returns[it.0]);
        inputs.map(|(index, arg)| self.pass(block, Callee::Predicate(id), index, arg)).collect()
    }

    fn pass(&mut self, block: &mut Block<'a>, callee: Callee, index: usize, arg: &Term) -> Value {
        let value = self.build(block, arg);
        if let Callee::Predicate(id) = callee {
            let repr = self.repr(&value);
            self.promises.pass(id, index, repr);
        }
        value
    }

    fn spawn(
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

    fn finish(&mut self, mut block: Block<'a>) -> Body {
        let outputs = self.outputs(&block.scope);
        let mut values: Vec<_> =
            outputs.into_iter().map(|var| self.build_var(&mut block, var, 0)).collect();
        let has_builders =
            self.arguments.iter().any(|local| self.locals[local.0].repr > Repr::Term);
        // Arithmetic that nothing uses must not stand between a call and the return of its result.
        let is_idle = |statement: &mut Statement| {
            matches!(statement, Statement::Let(locals, Value::Arithmetic(..))
                if values.iter().all(|it| it.as_local().is_some_and(|it| it != locals[0])))
        };
        while block.statements.pop_if(is_idle).is_some() {}
        let is_last_word = |statement: &mut Statement| {
            matches!(statement, Statement::Let(locals, _) if !locals.is_empty()
                && (locals.len() == 1 || !has_builders)
                && locals.iter().map(|&local| Value::Local(local)).eq(values.iter().cloned()))
        };
        if let Some(Statement::Let(_, value)) = block.statements.pop_if(is_last_word) {
            values = vec![value];
        }
        Body { statements: block.statements, end: End::Return(values) }
    }
}

/// The variables that a goal reads, if it is arithmetic or a builtin that is called directly.
fn computation_inputs(goal: &Goal) -> Option<Vec<Var>> {
    match &goal.kind {
        GoalKind::Evaluate(_, _, expr) => Some(expr.vars()),
        GoalKind::Call(Callee::Builtin(builtin), args, None)
            if matches!(builtin.code, Code::Direct(..)) =>
        {
            let inputs = args.iter().zip(builtin.params).filter(|it| *it.1 != Param::Out);
            Some(inputs.flat_map(|it| it.0.vars()).collect())
        }
        GoalKind::Unify(..) | GoalKind::Call(..) => None,
    }
}
