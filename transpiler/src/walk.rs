//! Walks over the core language.

use std::cmp::Ordering;

use crate::builtins::{Code, Param};
use crate::ir::{
    Callee, Clause, Comparison, Expr, Goal, GoalKind, Number, Pragma, Predicate, Program, Term,
    Test, Unary, Var,
};

impl Term {
    /// Visits this term and then its parts, left to right.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.parts().for_each(|part| part.walk(visit));
    }

    /// The arguments, elements, or items and tail.
    pub fn parts(&self) -> impl Iterator<Item = &Term> {
        let (items, tail) = match self {
            Self::List(items, tail) => (&items[..], Some(&**tail)),
            Self::Compound(_, items) | Self::Vector(items) => (&items[..], None),
            _ => (&[][..], None),
        };
        items.iter().chain(tail)
    }

    /// Every occurrence of a variable.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.walk(&mut |term| vars.extend(term.as_var()));
        vars
    }

    pub fn as_var(&self) -> Option<Var> {
        if let Self::Var(var) = self { Some(*var) } else { None }
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Atom(name) if *name.0 == *b"[]")
    }
}

impl<V: Copy> Expr<V> {
    /// Every occurrence of a variable.
    pub fn vars(&self) -> Vec<V> {
        match self {
            Self::Var(var) => vec![*var],
            Self::Int(_) | Self::Float(_) => Vec::new(),
            Self::Unary(_, operand) => operand.vars(),
            Self::Binary(_, left, right) => [left.vars(), right.vars()].concat(),
        }
    }
}

impl Test {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Match(_, term) | Self::Define(_, term) | Self::Evaluate(_, term, _) => vec![term],
            Self::Builtin(_, inputs, outputs) => inputs.iter().chain(outputs).collect(),
            Self::Is(..) | Self::Compare(..) | Self::Never => Vec::new(),
        }
    }

    /// Every occurrence of a variable.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars = match self {
            Self::Match(var, _) | Self::Define(var, _) | Self::Is(_, var) => vec![*var],
            Self::Compare(_, _, left, right) => [left.vars(), right.vars()].concat(),
            Self::Evaluate(_, _, expr) => expr.vars(),
            Self::Builtin(..) | Self::Never => Vec::new(),
        };
        vars.extend(self.terms().into_iter().flat_map(Term::vars));
        vars
    }
}

impl Pragma {
    pub fn term(&self) -> &Term {
        let (Self::Priority(term) | Self::LowerPriority(term) | Self::Node(term)) = self;
        term
    }
}

impl Goal {
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            GoalKind::Unify(left, right) => vec![left, right],
            GoalKind::Evaluate(_, result, _) => vec![result],
            GoalKind::Call(_, args, pragma) => {
                args.iter().chain(pragma.iter().map(Pragma::term)).collect()
            }
        }
    }

    /// Every occurrence of a variable.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars: Vec<_> = self.terms().into_iter().flat_map(Term::vars).collect();
        if let GoalKind::Evaluate(_, _, expr) = &self.kind {
            vars.extend(expr.vars());
        }
        vars
    }

    pub fn callee(&self) -> Option<Callee> {
        if let GoalKind::Call(callee, ..) = self.kind { Some(callee) } else { None }
    }

    /// Its parts, if it is arithmetic or a builtin that only computes outputs from inputs.
    pub fn computation(&self) -> Option<Computation<'_>> {
        match &self.kind {
            GoalKind::Evaluate(_, result, expr) => {
                Some(Computation { inputs: expr.vars(), results: vec![result] })
            }
            GoalKind::Call(Callee::Builtin(builtin), args, None)
                if matches!(builtin.code, Code::Direct(..)) =>
            {
                let with = |is_out| {
                    let all = args.iter().zip(builtin.params);
                    all.filter(move |it| (*it.1 == Param::Out) == is_out).map(|it| it.0)
                };
                let inputs = with(false).flat_map(Term::vars).collect();
                Some(Computation { inputs, results: with(true).collect() })
            }
            GoalKind::Unify(..) | GoalKind::Call(..) => None,
        }
    }

    /// Whether it is a builtin that runs as its clause commits, wherever it is written.
    pub fn is_immediate(&self) -> bool {
        matches!(self.kind, GoalKind::Call(Callee::Builtin(builtin), _, None)
            if matches!(builtin.code, Code::Immediate(..)))
    }

    /// Whether it is a call with `@priority` or `@lower_priority`.
    pub fn has_priority(&self) -> bool {
        matches!(
            self.kind,
            GoalKind::Call(.., Some(Pragma::Priority(_) | Pragma::LowerPriority(_)))
        )
    }
}

/// A goal that does nothing but compute.
pub struct Computation<'a> {
    pub inputs: Vec<Var>,
    pub results: Vec<&'a Term>,
}

/// The goals of a body, in the order in which KLIC runs them.
pub struct Phases<'a> {
    /// What happens at the commit: the computations before the first call and all unifications,
    /// and then the starting of mergers.
    pub immediate: Vec<&'a Goal>,
    /// The goals for other priorities, which are then made ready.
    pub spawned: Vec<&'a Goal>,
    /// The rest, each of which waits until those before it, and all that they wake, have run.
    pub in_turn: Vec<&'a Goal>,
}

impl Clause {
    pub fn phases(&self) -> Phases<'_> {
        let mut phases = Phases { immediate: Vec::new(), spawned: Vec::new(), in_turn: Vec::new() };
        for goal in &self.body {
            let is_leading = phases.in_turn.is_empty() && goal.computation().is_some();
            if is_leading || goal.is_immediate() || matches!(goal.kind, GoalKind::Unify(..)) {
                phases.immediate.push(goal);
            } else if goal.has_priority() {
                phases.spawned.push(goal);
            } else {
                phases.in_turn.push(goal);
            }
        }
        phases.immediate.sort_by_key(|goal| goal.is_immediate());
        phases
    }

    /// Every occurrence of a variable.
    pub fn vars(&self) -> Vec<Var> {
        let head = self.head.iter().flat_map(Term::vars);
        let guard = self.guard.iter().flat_map(Test::vars);
        head.chain(guard).chain(self.body.iter().flat_map(Goal::vars)).collect()
    }

    /// Visits every term and every part of one, in the order written.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        let guard = self.guard.iter().flat_map(Test::terms);
        let body = self.body.iter().flat_map(Goal::terms);
        self.head.iter().chain(guard).chain(body).for_each(|term| term.walk(visit));
    }
}

impl Predicate {
    /// What the goals of its bodies call.
    pub fn callees(&self) -> impl Iterator<Item = Callee> {
        self.clauses.iter().flat_map(|clause| &clause.body).filter_map(Goal::callee)
    }
}

impl Program {
    /// What each goal with an `@node` calls.
    pub fn placed_callees(&self) -> impl Iterator<Item = Callee> {
        let clauses = self.predicates.iter().flat_map(|it| &it.clauses);
        clauses.flat_map(|it| &it.body).filter_map(|goal| match goal.kind {
            GoalKind::Call(callee, _, Some(Pragma::Node(_))) => Some(callee),
            _ => None,
        })
    }

    pub fn uses_nodes(&self) -> bool {
        self.placed_callees().next().is_some()
    }

    /// What its terms of the form `predicate#(m:p/n)` stand for.
    pub fn predicate_values(&self) -> Vec<Callee> {
        let mut values = Vec::new();
        for clause in self.predicates.iter().flat_map(|it| &it.clauses) {
            clause.walk(&mut |term| {
                if let Term::Predicate(callee) = term {
                    values.push(*callee);
                }
            });
        }
        values
    }
}

impl Unary {
    /// The kind of the operand, where the result is of kind `result`.
    pub fn operand(self, result: Number) -> Number {
        match self {
            Self::ToInt => Number::Float,
            Self::ToFloat => Number::Int,
            _ => result,
        }
    }
}

impl Comparison {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
        }
    }

    /// The same comparison, with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }
}
