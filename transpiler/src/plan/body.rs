//! Plans the body of a clause, goal by goal.

use super::Planner;
use super::code::{Body, End, Repr, Statement, Value};
use super::mentions::Mentions;
use super::scope::{Block, Scope};
use super::sequence::{Pending, Queue};
use crate::builtins::{Code, Param};
use crate::ir::{Callee, Goal, GoalKind, Term};
use crate::source::Span;

impl<'a> Planner<'a> {
    /// The body of the scope's last clause, and then the goals `rest`.
    pub(super) fn body(&mut self, mut scope: Scope<'a>, rest: &[Pending<'a>]) -> Body {
        let clause = &scope.clauses.last().expect("a body has a clause").clause;
        let owed = if scope.clauses.len() == 1 { self.owed(&scope) } else { Vec::new() };
        for var in clause.body.iter().flat_map(Goal::vars).chain(owed) {
            *scope.uses.entry(var).or_default() += 1;
        }
        let mut queue = self.sequence(&mut scope, clause);
        queue.extend(rest);
        // A clause in line is a step of its own, and so never the only one that a function takes.
        let order = match scope.clauses[..] {
            [own] => self.analysis[own.id].unusual_orders[own.index].clone(),
            _ => None,
        };
        let statements = Vec::from_iter(order.map(Statement::BindingOrder));
        self.goals(Block { scope, statements }, queue)
    }

    pub(super) fn goals(&mut self, mut block: Block<'a>, mut queue: Queue<'a>) -> Body {
        while let Some(pending @ Pending { goal, .. }) = self.next_goal(&block.scope, &mut queue) {
            if let GoalKind::Call(Callee::Predicate(id), args, None) = &goal.kind
                && !self.is_giant()
            {
                if *id == self.id && queue.is_empty() && self.can_repeat(&block.scope, goal) {
                    return self.repeat(block, goal, args);
                } else if self.is_worth_inlining(&block.scope, *id, args, queue.make_contiguous()) {
                    return self.branch(block, goal, *id, args, queue);
                }
            }
            self.goal(&mut block, pending, queue.make_contiguous());
        }
        self.finish(block)
    }

    /// Plans a goal, which has the goals `rest` after it.
    pub(super) fn goal(
        &mut self,
        block: &mut Block<'a>,
        Pending { goal, is_in_turn }: Pending<'a>,
        rest: &[Pending<'a>],
    ) {
        let span = goal.span;
        let value = match &goal.kind {
            GoalKind::Unify(left, right) => {
                let (left, right) = (self.build(block, left), self.build(block, right));
                let statement = unification(&mut block.statements, left, right, span);
                return block.statements.push(statement);
            }
            GoalKind::Evaluate(number, result, expr) => {
                let start = block.statements.len();
                let value = self.evaluate(block, *number, expr, span);
                if is_in_turn { self.in_turn(block, start, value, result) } else { value }
            }
            GoalKind::Call(Callee::Predicate(id), args, None) => {
                let inputs = self.inputs(block, *id, args);
                return self.call(block, goal, *id, inputs, rest);
            }
            GoalKind::Call(callee @ Callee::Builtin(builtin), args, None) => {
                match (builtin.code, &args[..]) {
                    (Code::Direct(..), _) if self.specialise || !is_in_turn => {
                        let inputs =
                            args.iter().zip(builtin.params).filter(|it| *it.1 != Param::Out);
                        let mut inputs: Vec<_> = inputs.map(|it| self.build(block, it.0)).collect();
                        // Every such builtin waits for its first input.
                        if is_in_turn {
                            inputs[0] = Value::InTurn(Box::new(inputs[0].clone()));
                        }
                        Value::Direct(builtin, inputs, span)
                    }
                    (Code::Immediate(..), _) => {
                        let args = args.iter().map(|arg| self.build(block, arg)).collect();
                        Value::Direct(builtin, args, span)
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

    /// Makes arithmetic wait for its turn, along with its steps from the statement `start` on. If
    /// it cannot wait or fail, and only later goals get its result, it may as well run early.
    fn in_turn(
        &self,
        block: &mut Block<'a>,
        start: usize,
        value: Value,
        result: &'a Term,
    ) -> Value {
        for statement in &mut block.statements[start..] {
            if let Statement::Let(_, Value::Formula(step)) = statement {
                step.is_in_turn = true;
            }
        }
        let returned = block.scope.missing(self.owed(&block.scope));
        let is_private = block.scope.fresh(result).is_some_and(|var| !returned.contains(&var));
        match value {
            Value::Formula(mut formula) => {
                formula.is_in_turn = true;
                Value::Formula(formula)
            }
            value if is_private => value,
            value => Value::InTurn(Box::new(value)),
        }
    }

    pub(super) fn finish(&mut self, mut block: Block<'a>) -> Body {
        let (facts, mut values) = (&self.analysis[self.id], Vec::new());
        self.send_to_tails(&mut block);
        for index in facts.outputs().filter(|&index| facts.tail_of(index).is_none()) {
            let output = block.scope.unsent(index);
            values.push(self.build(&mut block, output));
        }
        let is_borrowed = |index: usize| facts.borrowed.iter().any(|it| it.output == index);
        let has_builders = facts.outputs().any(|index| {
            self.locals[self.arguments[index].0].repr > Repr::Term && !is_borrowed(index)
        });
        // Arithmetic that nothing uses must not stand between a call and the return of its result.
        let is_idle = |statement: &mut Statement| {
            matches!(statement, Statement::Let(locals, Value::Arithmetic(..))
                if values.iter().all(|it| it.as_local().is_some_and(|it| it != locals[0])))
        };
        while block.statements.pop_if(is_idle).is_some() {}
        let is_last_word = |statement: &mut Statement| {
            matches!(statement, Statement::Let(locals, value) if !locals.is_empty()
                && !matches!(value, Value::Parts(..))
                && !matches!(&*value, Value::Call(call) if self.needs_statements(call))
                && (!has_builders || locals.len() == 1 && !value.borrows_sender())
                && locals.iter().map(|&local| Value::Local(local)).eq(values.iter().cloned()))
        };
        if let Some(Statement::Let(_, value)) = block.statements.pop_if(is_last_word) {
            values = vec![value];
        }
        Body { statements: block.statements, end: End::Return(values) }
    }
}

/// If the unification sends messages, and the last of the statements has made the variable for the
/// rest, one statement does both.
fn unification(
    statements: &mut Vec<Statement>,
    left: Value,
    right: Value,
    span: Span,
) -> Statement {
    if let (Value::List(items, tail), Some(Statement::Let(locals, Value::Fresh))) =
        (&right, statements.last())
        && let Some(rest) = tail.as_local().filter(|it| locals[..] == [*it])
        && !Mentions::of_values(items.iter().chain([&left])).has_local(rest)
    {
        statements.pop();
        return Statement::Let(vec![rest], Value::Rest(Box::new(left), items.clone(), span));
    }
    Statement::Unify(left, right, span)
}
