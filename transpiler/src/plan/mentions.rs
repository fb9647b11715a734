//! Finds the locals and the functions that a part of a plan refers to.

use std::collections::HashMap;

use super::code::{
    Binding, Body, Condition, End, FunctionCall, Loan, Local, MappedRun, Select, Statement, Value,
};
use crate::ir::{Expr, PredicateId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mention {
    Local(Local),
    Function(PredicateId),
}

/// How often each is mentioned. The builders that a function's returns finish are left out.
#[derive(Default)]
pub struct Mentions(HashMap<Mention, usize>);

impl Mentions {
    pub fn of(select: &Select) -> Self {
        let mut mentions = Self::default();
        mentions.add_select(select);
        mentions
    }

    pub fn of_values<'a>(values: impl IntoIterator<Item = &'a Value>) -> Self {
        let mut mentions = Self::default();
        mentions.add_values(values);
        mentions
    }

    pub fn contains(&self, mention: Mention) -> bool {
        self.0.contains_key(&mention)
    }

    pub fn has_local(&self, local: Local) -> bool {
        self.contains(Mention::Local(local))
    }

    pub fn count(&self, local: Local) -> usize {
        self.0.get(&Mention::Local(local)).copied().unwrap_or(0)
    }

    pub fn iter(&self) -> impl Iterator<Item = Mention> {
        self.0.keys().copied()
    }

    pub fn add_select(&mut self, select: &Select) {
        match select {
            Select::Commit(commit) => self.add_body(&commit.body),
            Select::Try(_) => {}
            Select::If(condition, _) => self.add_condition(condition),
            Select::Bind(Binding::Builtin(_, inputs), ..) => self.add_values(inputs),
            Select::Bind(Binding::Let(value), ..) => self.add_value(value),
            Select::Switch(subject, _)
            | Select::Bind(
                Binding::Number(_, subject)
                | Binding::Vector(subject, _)
                | Binding::Take(subject, _)
                | Binding::Items(subject, _),
                ..,
            ) => self.add_local(*subject),
        }
        select.children().into_iter().for_each(|child| self.add_select(child));
    }

    pub fn add_condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Compare(_, _, left, right) => {
                self.add_expr(left);
                self.add_expr(right);
            }
            Condition::Equal(left, right) => self.add_values([left, right]),
            Condition::Is(subject, _) => self.add_local(*subject),
            Condition::Builtin(_, inputs) => self.add_values(inputs),
            Condition::Otherwise
            | Condition::Alternatively
            | Condition::HasTurn
            | Condition::MayCommit
            | Condition::Chosen(_) => {}
        }
    }

    fn add_body(&mut self, body: &Body) {
        body.statements.iter().for_each(|statement| self.add_statement(statement));
        self.add_end(&body.end);
    }

    pub fn add_end(&mut self, end: &End) {
        match end {
            End::Return(values) => self.add_values(values),
            End::Repeat(changes) => {
                changes.iter().for_each(|change| self.add_local(change.0));
                self.add_values(changes.iter().map(|change| &change.1));
            }
            End::Branch(select, fallback) => {
                self.add_select(select);
                self.add_body(fallback);
            }
        }
    }

    pub fn add_statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(_, value) | Statement::Send(_, value) => self.add_value(value),
            Statement::Unify(left, right, _) | Statement::Splice(_, left, right, _) => {
                self.add_values([left, right]);
            }
            Statement::Promised(promised) => {
                self.add_values(promised.targets.iter().map(|it| &it.0));
                self.add_call(&promised.call);
                promised.targets.iter().for_each(|target| self.add_local(target.1));
            }
            Statement::BindingOrder(_) => {}
            Statement::Goal(_, args, placement, _) => {
                self.add_values(args.iter().chain(placement.iter().map(|it| &it.1)));
            }
            Statement::Apply(_, target, args, _) => self.add_values(args.iter().chain([target])),
            Statement::Nest(_, _, before, after) => self.add_values(before.iter().chain(after)),
        }
    }

    fn add_values<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) {
        values.into_iter().for_each(|value| self.add_value(value));
    }

    pub fn add_value(&mut self, value: &Value) {
        match value {
            Value::Local(local) => self.add_local(*local),
            Value::List(items, tail) | Value::Rest(tail, items, _) => {
                self.add_values(items.iter().chain([&**tail]))
            }
            Value::Compound(_, parts) | Value::Vector(parts) | Value::Direct(_, parts, _) => {
                self.add_values(parts);
            }
            Value::Arithmetic(_, expr) => self.add_expr(expr),
            Value::Formula(formula) => self.add_values(formula.operands.iter().map(|it| &it.0)),
            Value::InTurn(value) | Value::Parts(_, value, _) => self.add_value(value),
            Value::Call(call) => self.add_call(call),
            Value::MappedRun(run) => {
                let MappedRun { message, rest, steps, sent, .. } = &**run;
                [*message, *rest].into_iter().for_each(|local| self.add_local(local));
                self.add_values(steps.iter().map(|step| &step.1).chain([sent]));
            }
            Value::Int(_)
            | Value::Float(_)
            | Value::Atom(_)
            | Value::Constant(_)
            | Value::Fresh
            | Value::Predicate(_)
            | Value::Module(_) => {}
        }
    }

    fn add_call(&mut self, call: &FunctionCall) {
        self.add(Mention::Function(call.callee));
        self.add_values(&call.inputs);
        self.add_values(call.senders.iter().filter_map(|loan| match loan {
            Loan::New(tail) => tail.as_ref(),
            Loan::Own(_) => None,
        }));
    }

    fn add(&mut self, mention: Mention) {
        *self.0.entry(mention).or_default() += 1;
    }

    fn add_expr(&mut self, expr: &Expr<Local>) {
        expr.vars().into_iter().for_each(|local| self.add_local(local));
    }

    fn add_local(&mut self, local: Local) {
        self.add(Mention::Local(local));
    }
}
