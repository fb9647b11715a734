//! Turns a head and a guard into a row of simple steps.
//!
//! Invariant: equal steps of two clauses give the same locals, so their rows can share a prefix.

use std::collections::HashMap;

use super::arithmetic::{self, doubtful_divisors, operand, substitute};
use super::code::{Binding, Case, Condition, Local, Repr, Statement, Value};
use super::scope::{Block, Scope, constant_size};
use super::{Planner, overflow};
use crate::analyse::{Class, Label};
use crate::builtins::{self, Effect, GuardBuiltin};
use crate::ir::{Comparison, Expr, Number, Term, Test};

/// A constant pattern with more parts than this is compared as a whole.
const LARGEST_PATTERN: usize = 24;

#[derive(Clone, PartialEq, Debug)]
pub enum Step {
    Case(Local, Case, Vec<Local>),
    If(Condition),
    Bind(Binding, Vec<Local>),
}

/// How much a step asks of a term, from the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Symbol,
    Kind,
    /// KLIC tries an integer in a head only after the comparisons.
    Integer,
    Bound,
}

impl Step {
    /// Whether this is a comparison that fails for the integer that the other step asks for.
    pub fn excludes(&self, other: &Self) -> bool {
        let (
            Self::If(Condition::Compare(_, comparison, Expr::Var(local), Expr::Int(bound))),
            Self::Case(subject, Case::Int(value), _),
        ) = (self, other)
        else {
            return false;
        };
        local == subject && !comparison.holds(value.cmp(bound))
    }

    /// The term that this step looks at first.
    pub fn subject(&self) -> Option<(Local, Precision)> {
        let local =
            |value: &Value| if let Value::Local(local) = value { Some(*local) } else { None };
        Some(match self {
            Self::Case(subject, Case::Int(_), _) => (*subject, Precision::Integer),
            Self::Case(subject, ..) => (*subject, Precision::Symbol),
            Self::Bind(Binding::Number(_, subject) | Binding::Vector(subject, _), _) => {
                (*subject, Precision::Kind)
            }
            Self::If(Condition::Compare(_, _, expr, _))
            | Self::Bind(Binding::Let(Value::Arithmetic(_, expr)), _) => {
                (*expr.vars().first()?, Precision::Kind)
            }
            Self::If(Condition::Equal(left, right)) => {
                (local(right).or(local(left))?, Precision::Bound)
            }
            Self::If(Condition::Builtin(builtin, inputs))
            | Self::Bind(Binding::Builtin(builtin, inputs), _) => {
                let precision = if builtin.function.starts_with("is_") {
                    Precision::Kind
                } else {
                    Precision::Bound
                };
                (inputs.iter().find_map(local)?, precision)
            }
            Self::If(_) | Self::Bind(..) => return None,
        })
    }
}

/// The locals that the steps of one selection have given so far.
#[derive(Default)]
pub struct Known {
    cases: HashMap<(Local, Case), Vec<Local>>,
    bindings: Vec<(Binding, Vec<Local>)>,
}

/// Its methods give `None` when the clause can never apply.
pub struct Row<'p, 'a> {
    planner: &'p mut Planner<'a>,
    known: &'p mut Known,
    block: Block<'a>,
    steps: Vec<Step>,
    classes: HashMap<Local, Class>,
}

impl<'p, 'a> Row<'p, 'a> {
    pub fn new(planner: &'p mut Planner<'a>, known: &'p mut Known, scope: Scope<'a>) -> Self {
        let block = Block { scope, statements: Vec::new() };
        Self { planner, known, block, steps: Vec::new(), classes: HashMap::new() }
    }

    pub fn finish(self) -> (Vec<Step>, Scope<'a>) {
        (self.steps, self.block.scope)
    }

    pub fn argument(&mut self, value: Option<&Value>, class: Class, pattern: &Term) -> Option<()> {
        let shared = || pattern.as_var().and_then(|var| self.block.scope.get(var));
        if let Some(Value::Local(local)) = value.cloned().or_else(shared) {
            self.classes.insert(local, class);
        }
        value.map_or(Some(()), |value| self.pattern(value, pattern))
    }

    pub fn test(&mut self, test: &Test) -> Option<()> {
        match test {
            Test::Match(var, pattern) => self.pattern(&self.block.scope.get(*var)?, pattern),
            Test::Define(var, term) => {
                let value = self.build(term);
                self.pattern(&value, &Term::Var(*var))
            }
            Test::Is(number, var) => self.unbox(&self.block.scope.get(*var)?, *number).map(drop),
            Test::Compare(number, comparison, left, right) => {
                let (left, right) = (self.expr(left, *number)?, self.expr(right, *number)?);
                self.compare(*number, *comparison, left, right)
            }
            Test::Evaluate(number, pattern, expr) => {
                let value = arithmetic::value(*number, self.expr(expr, *number)?);
                let value = if value.is_trivial() { value } else { Value::Local(self.hold(value)) };
                self.pattern(&value, pattern)
            }
            Test::Builtin(builtin, inputs, outputs) => self.builtin(builtin, inputs, outputs),
            Test::Never => None,
        }
    }

    fn push(&mut self, step: Step) {
        let has_effect =
            matches!(&step, Step::If(Condition::Builtin(it, _)) if it.effect != Effect::Pure);
        if has_effect || !self.steps.contains(&step) {
            self.steps.push(step);
        }
    }

    fn build(&mut self, term: &Term) -> Value {
        let value = self.planner.build(&mut self.block, term);
        for statement in std::mem::take(&mut self.block.statements) {
            if let Statement::Let(locals, value) = statement {
                self.steps.push(Step::Bind(Binding::Let(value), locals));
            }
        }
        value
    }

    fn bind(&mut self, binding: Binding, reprs: &[Repr]) -> Vec<Local> {
        let known = self.known.bindings.iter().find(|it| it.0 == binding).map(|it| it.1.clone());
        let locals = known.unwrap_or_else(|| {
            let locals: Vec<_> = reprs.iter().map(|&repr| self.planner.local(None, repr)).collect();
            self.known.bindings.push((binding.clone(), locals.clone()));
            locals
        });
        self.push(Step::Bind(binding, locals.clone()));
        locals
    }

    fn hold(&mut self, value: Value) -> Local {
        if let Value::Local(local) = value {
            return local;
        }
        let repr = self.planner.repr(&value);
        self.bind(Binding::Let(value), &[repr])[0]
    }

    fn unbox(&mut self, value: &Value, number: Number) -> Option<Expr<Local>> {
        let value = self.block.scope.refined(value);
        match (self.planner.number(&value), &value) {
            (Some(known), _) => operand(&value).filter(|_| known == number),
            (None, &Value::Local(term)) => {
                let unboxed = self.bind(Binding::Number(number, term), &[number.into()])[0];
                self.block.scope.numbers.insert(term, unboxed);
                Some(Expr::Var(unboxed))
            }
            (None, _) => None,
        }
    }

    fn expr(&mut self, expr: &Expr, number: Number) -> Option<Expr<Local>> {
        let expr = substitute(expr, number, &mut |var, kind| {
            self.unbox(&self.block.scope.get(var)?, kind)
        })?;
        for divisor in doubtful_divisors(&expr, number) {
            self.compare(Number::Int, Comparison::NotEqual, divisor.clone(), Expr::Int(0))?;
        }
        if self.planner.program.checks_overflow {
            overflow::tests(&expr, number).into_iter().for_each(|test| self.push(Step::If(test)));
        }
        Some(expr)
    }

    fn compare(
        &mut self,
        number: Number,
        comparison: Comparison,
        left: Expr<Local>,
        right: Expr<Local>,
    ) -> Option<()> {
        let order = match (&left, &right) {
            (Expr::Int(a), Expr::Int(b)) => Some(a.cmp(b)),
            (Expr::Float(a), Expr::Float(b)) => a.partial_cmp(b),
            (Expr::Int(_) | Expr::Float(_), _) => {
                return self.compare(number, comparison.mirrored(), right, left);
            }
            _ => (number == Number::Int && left == right).then_some(std::cmp::Ordering::Equal),
        };
        match order {
            Some(order) => comparison.holds(order).then_some(())?,
            None => self.push(Step::If(Condition::Compare(number, comparison, left, right))),
        }
        Some(())
    }

    fn equal(&mut self, left: &Value, right: &Value) -> Option<()> {
        let (left, right) = (self.block.scope.refined(left), self.block.scope.refined(right));
        if let Some(number) = self.planner.number(&left).or(self.planner.number(&right)) {
            let (left, right) = (self.unbox(&left, number)?, self.unbox(&right, number)?);
            return self.compare(number, Comparison::Equal, left, right);
        }
        self.push(Step::If(Condition::Equal(left, right)));
        Some(())
    }

    fn builtin(
        &mut self,
        builtin: &'static GuardBuiltin,
        inputs: &[Term],
        outputs: &[Term],
    ) -> Option<()> {
        // Integers come first, since each hides its term from a structure that is built of it.
        let mut ints = Vec::new();
        for (input, &kind) in inputs.iter().zip(builtin.inputs) {
            ints.push(match kind {
                builtins::Value::Int => {
                    let value = self.build(input);
                    Some(arithmetic::value(Number::Int, self.unbox(&value, Number::Int)?))
                }
                builtins::Value::Term => None,
            });
        }
        let values = inputs
            .iter()
            .zip(ints)
            .map(|(it, int)| int.unwrap_or_else(|| self.build(it)))
            .collect();
        if let Some(comparison) = builtin.comparison {
            let order = self.bind(Binding::Builtin(builtins::COMPARE, values), &[Repr::Int])[0];
            self.planner.locals[order.0].name.get_or_insert_with(|| "Order".to_owned());
            return self.compare(Number::Int, comparison, Expr::Var(order), Expr::Int(0));
        } else if outputs.is_empty() {
            self.push(Step::If(Condition::Builtin(builtin, values)));
            return Some(());
        }
        let repr = |kind: &builtins::Value| {
            if *kind == builtins::Value::Int { Repr::Int } else { Repr::Term }
        };
        let reprs: Vec<_> = builtin.outputs.iter().map(repr).collect();
        let locals = self.bind(Binding::Builtin(builtin, values), &reprs);
        self.patterns(&locals, outputs)
    }

    fn patterns(&mut self, locals: &[Local], patterns: &[Term]) -> Option<()> {
        locals
            .iter()
            .zip(patterns)
            .try_for_each(|(&local, pattern)| self.pattern(&Value::Local(local), pattern))
    }

    fn pattern(&mut self, value: &Value, pattern: &Term) -> Option<()> {
        match pattern {
            Term::Var(var) => match self.block.scope.get(*var) {
                Some(known) => {
                    if let (Value::Local(local), Some(name)) = (value, self.block.scope.name(*var))
                    {
                        self.planner.locals[local.0].name.get_or_insert(name);
                    }
                    return self.equal(&known, value);
                }
                None => {
                    if let Value::Local(local) = value {
                        let name = &mut self.planner.locals[local.0].name;
                        if name.as_ref().is_none_or(|name| name.starts_with('_')) {
                            *name = self.block.scope.name(*var).or(name.take());
                        }
                    }
                    self.block.scope.values.insert(*var, value.clone());
                }
            },
            Term::Int(literal) => match self.unbox(value, Number::Int)? {
                Expr::Var(local) => self.push(Step::Case(local, Case::Int(*literal), Vec::new())),
                other => {
                    self.compare(Number::Int, Comparison::Equal, other, Expr::Int(*literal))?
                }
            },
            Term::Atom(_) if pattern.is_nil() => drop(self.case(value, Case::Nil)?),
            Term::Atom(name) => drop(self.case(value, Case::Functor(name.clone(), 0))?),
            _ if constant_size(pattern, 0).is_some_and(|size| size > LARGEST_PATTERN) => {
                self.literal(value, pattern)?
            }
            Term::Compound(name, args) => {
                let parts = self.case(value, Case::Functor(name.clone(), args.len()))?;
                self.patterns(&parts, args)?;
            }
            Term::List(items, tail) => {
                let mut rest = value.clone();
                for item in items {
                    let parts = self.case(&rest, Case::Cons)?;
                    self.pattern(&Value::Local(parts[0]), item)?;
                    rest = Value::Local(parts[1]);
                }
                self.pattern(&rest, tail)?;
            }
            Term::Vector(items) => {
                let subject = self.subject(value)?;
                let parts = self
                    .bind(Binding::Vector(subject, items.len()), &vec![Repr::Term; items.len()]);
                self.patterns(&parts, items)?;
            }
            Term::Float(_)
            | Term::String(_)
            | Term::WideString(_)
            | Term::Predicate(_)
            | Term::Module(_) => self.literal(value, pattern)?,
        }
        Some(())
    }

    fn literal(&mut self, value: &Value, pattern: &Term) -> Option<()> {
        let literal = self.build(pattern);
        self.equal(value, &literal)
    }

    /// The local that holds a value which is not known to be a number.
    fn subject(&mut self, value: &Value) -> Option<Local> {
        let value = self.block.scope.refined(value);
        self.planner.number(&value).is_none().then(|| self.hold(value))
    }

    /// Tests the outermost symbol, and returns the parts.
    fn case(&mut self, value: &Value, case: Case) -> Option<Vec<Local>> {
        let subject = self.subject(value)?;
        let class = self.classes.get(&subject).copied();
        let labels = match &case {
            Case::Int(_) | Case::Nil => Vec::new(),
            Case::Cons => vec![Label::Head, Label::Tail],
            Case::Functor(name, arity) => {
                (0..*arity).map(|it| Label::Argument(name.clone(), *arity, it)).collect()
            }
        };
        let planner = &mut *self.planner;
        let part = |label: &Label| {
            let repr = if *label == Label::Tail {
                Repr::Receiver
            } else {
                planner.read_slot(class, label.clone())
            };
            planner.local(None, repr)
        };
        let parts = self
            .known
            .cases
            .entry((subject, case.clone()))
            .or_insert_with(|| labels.iter().map(part).collect())
            .clone();
        for (&part, label) in parts.iter().zip(&labels) {
            let types = &self.planner.analysis.types;
            let class = class.and_then(|class| {
                if *label == Label::Tail { Some(class) } else { types.part(class, label) }
            });
            self.classes.extend(class.map(|class| (part, class)));
        }
        self.block.scope.wholes.insert((case.clone(), parts.clone()), subject);
        self.push(Step::Case(subject, case, parts.clone()));
        Some(parts)
    }
}
