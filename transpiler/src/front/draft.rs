//! Clauses between expansion and assembly: guards are unordered, and conditionals still nested.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::ir::{Barrier, Callee, Expr, Goal, GoalKind, Pragma, Predicate, Term, Test, Var};
use crate::source::Span;

/// A predicate that has no clauses yet, and their drafts.
pub struct PredicateDraft {
    pub predicate: Predicate,
    pub clauses: Vec<ClauseDraft>,
}

pub struct ClauseDraft {
    pub comments: Vec<String>,
    pub variables: Rc<[Option<String>]>,
    pub rule: Rule,
}

/// A clause, or a branch of a conditional, which has no head yet.
pub struct Rule {
    pub span: Span,
    pub barrier: Option<Barrier>,
    pub head: Vec<Term>,
    pub guard: Vec<Check>,
    pub body: Vec<Step>,
}

/// A test, in which any variable may still be unknown. `Match` stands for every `=`.
pub struct Check {
    pub span: Span,
    pub test: Test,
}

pub enum Step {
    Goal(Goal),
    Conditional(Span, Vec<Rule>),
}

impl Rule {
    /// How many conditionals it holds, at any depth.
    pub fn conditionals(&self) -> usize {
        let in_step = |step: &Step| match step {
            Step::Goal(_) => 0,
            Step::Conditional(_, rules) => 1 + rules.iter().map(Self::conditionals).sum::<usize>(),
        };
        self.body.iter().map(in_step).sum()
    }
}

/// Something that is numbered.
pub enum Reference<'a> {
    Var(&'a mut Var),
    Callee(&'a mut Callee),
}

/// Visits every reference, from left to right.
pub trait Walk {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>));

    fn variables(&mut self) -> BTreeSet<Var> {
        let mut found = BTreeSet::new();
        self.walk(&mut |reference| {
            if let Reference::Var(var) = reference {
                found.insert(*var);
            }
        });
        found
    }
}

impl<T: Walk> Walk for Vec<T> {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        self.iter_mut().for_each(|item| item.walk(visit));
    }
}

impl<A: Walk, B: Walk> Walk for (&mut A, &mut B) {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        self.0.walk(visit);
        self.1.walk(visit);
    }
}

impl Walk for Var {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        visit(Reference::Var(self));
    }
}

impl Walk for Term {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        match self {
            Self::Var(var) => var.walk(visit),
            Self::Predicate(callee) => visit(Reference::Callee(callee)),
            Self::List(items, tail) => (items, &mut **tail).walk(visit),
            Self::Compound(_, items) | Self::Vector(items) => items.walk(visit),
            Self::Int(_)
            | Self::Float(_)
            | Self::Atom(_)
            | Self::String(_)
            | Self::WideString(_)
            | Self::Module(_) => {}
        }
    }
}

impl Walk for Expr {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        match self {
            Self::Var(var) => var.walk(visit),
            Self::Unary(_, operand) => operand.walk(visit),
            Self::Binary(_, left, right) => (&mut **left, &mut **right).walk(visit),
            Self::Int(_) | Self::Float(_) => {}
        }
    }
}

impl Walk for Check {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        match &mut self.test {
            Test::Match(var, term) | Test::Define(var, term) => (var, term).walk(visit),
            Test::Is(_, var) => var.walk(visit),
            Test::Compare(_, _, left, right) => (left, right).walk(visit),
            Test::Evaluate(_, result, expr) => (result, expr).walk(visit),
            Test::Builtin(_, inputs, outputs) => (inputs, outputs).walk(visit),
            Test::Never => {}
        }
    }
}

impl Walk for Step {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        match self {
            Self::Conditional(_, rules) => rules.walk(visit),
            Self::Goal(goal) => match &mut goal.kind {
                GoalKind::Unify(left, right) => (left, right).walk(visit),
                GoalKind::Evaluate(_, result, expr) => (result, expr).walk(visit),
                GoalKind::Call(callee, arguments, pragma) => {
                    visit(Reference::Callee(callee));
                    arguments.walk(visit);
                    if let Some(
                        Pragma::Priority(it) | Pragma::LowerPriority(it) | Pragma::Node(it),
                    ) = pragma
                    {
                        it.walk(visit);
                    }
                }
            },
        }
    }
}

impl Walk for Rule {
    fn walk(&mut self, visit: &mut dyn FnMut(Reference<'_>)) {
        self.head.walk(visit);
        self.guard.walk(visit);
        self.body.walk(visit);
    }
}
