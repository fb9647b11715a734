//! Expands the sugar of a clause, and resolves the names in it.
//!
//! Head, guard and body are read once, from left to right. A macro puts the tests or goals that it
//! needs before the one being read. After an error the faulty goal is left out.

mod arithmetic;
mod body;
mod branches;
mod guard;
mod terms;
mod variables;

use std::mem::take;

use kl1_syntax::Term as Syntax;

use super::constants::Constants;
use super::draft::{Check, ClauseDraft, PredicateDraft, Rule, Step};
use super::goal_syntax::{Attached, Call};
use super::outline::{Definition, WrittenClause};
use super::resolve::{Located, Resolver};
use super::{FileId, lone_variables, show};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Expr, Goal, GoalKind, MAX_DEPTH, ModuleId, Name, Number, Origin, Predicate, Term, Test, Var,
};
use crate::source::Span;
use variables::Variables;

pub fn definition<'a>(resolver: &mut Resolver<'a>, located: Located<'a>) -> PredicateDraft {
    let Located { module, constants, definition } = located;
    let Definition { name, arity, span, public, declared, comments, clauses } = definition;
    if body::hides_predicate(name, arity) {
        let (name, module) = (show(name), show(resolver.module_name(module)));
        let warning = Diagnostic::warning(format!("a builtin hides `{name}/{arity}`"))
            .at(span, "a plain call runs the builtin, not this")
            .hint(format!("rename it, or call it as `{module}:{name}`"));
        resolver.report(warning);
    }
    let mut drafts = Vec::new();
    for clause in clauses {
        lone_variables::check(&clause, &constants).into_iter().for_each(|it| resolver.report(it));
        drafts.extend(Expander::new(resolver, module, &constants, clause.span).clause(clause));
    }
    let (name, origin, clauses) = (Name(name.into()), Origin::Written, Vec::new());
    let predicate =
        Predicate { module, name, arity, span, origin, public, declared, comments, clauses };
    PredicateDraft { predicate, clauses: drafts }
}

/// Expands one written clause.
struct Expander<'a, 'r> {
    resolver: &'r mut Resolver<'a>,
    constants: &'r Constants<'a>,
    module: ModuleId,
    file: FileId,
    variables: Variables<'a>,
    /// The argument pairs of the head, which pass through every conditional.
    head_pairs: Vec<Var>,
    /// Where tests or goals go, and the place of the head or goal being read.
    part: Part,
    span: Span,
    checks: Vec<Check>,
    steps: Vec<Step>,
    depth: usize,
    was_too_deep: bool,
    /// How many more copies guard disjunctions may make.
    spare_copies: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Guard,
    Body,
}

impl<'a, 'r> Expander<'a, 'r> {
    fn new(
        resolver: &'r mut Resolver<'a>,
        module: ModuleId,
        constants: &'r Constants<'a>,
        span: Span,
    ) -> Self {
        Self {
            resolver,
            constants,
            module,
            file: FileId(span.file),
            variables: Variables::default(),
            head_pairs: Vec::new(),
            part: Part::Guard,
            span,
            checks: Vec::new(),
            steps: Vec::new(),
            depth: 0,
            was_too_deep: false,
            spare_copies: branches::MAX_COPIES,
        }
    }

    /// One draft for each way through the guard's disjunctions.
    fn clause(mut self, mut clause: WrittenClause<'a>) -> Vec<ClauseDraft> {
        let alternatives = clause.guard.map_or(vec![vec![]], |guard| self.alternatives(guard));
        let copies = alternatives.iter().map(|tests| {
            let (head, outputs) = self.head(&clause.head);
            let (guard, goals, mut body) = self.guard_and_body(tests, clause.body, &outputs);
            body.extend(goals);
            let barrier = clause.barrier.take();
            let mut rule = Rule { span: clause.span, barrier, head, guard, body };
            let variables = take(&mut self.variables).renumber(&mut rule);
            ClauseDraft { comments: take(&mut clause.comments), variables, rule }
        });
        copies.collect()
    }

    /// The arguments, and the output of each pair.
    fn head(&mut self, head: &Call<'a>) -> (Vec<Term>, Vec<Var>) {
        (self.part, self.span) = (Part::Guard, head.span);
        self.head_pairs.clear();
        let (mut arguments, mut outputs) = (self.terms(&head.arguments), Vec::new());
        for &attached in &head.attached {
            match attached {
                Attached::Single(term) => arguments.push(self.term(term)),
                Attached::Pair(name) => {
                    let pair = self.variables.original(name);
                    let output = self.variables.named_like(pair);
                    arguments.extend([Term::Var(pair), Term::Var(output)]);
                    self.head_pairs.push(pair);
                    outputs.push(output);
                }
            }
        }
        (arguments, outputs)
    }

    /// The tests, the goals, and the unifications that take the head's pairs to `outputs`.
    fn guard_and_body(
        &mut self,
        tests: &[Syntax<'a>],
        body: Option<Syntax<'a>>,
        outputs: &[Var],
    ) -> (Vec<Check>, Vec<Step>, Vec<Step>) {
        let span = self.span;
        self.part = Part::Guard;
        tests.iter().for_each(|&test| self.goal(test, Self::guard_goal));
        let guard = take(&mut self.checks);

        self.part = Part::Body;
        let first_of_body = self.variables.next();
        body.into_iter().for_each(|body| self.body(body));
        let goals = take(&mut self.steps);

        self.span = span;
        for (pair, &output) in self.head_pairs.clone().into_iter().zip(outputs) {
            let last = self.variables.current(pair);
            // A version that the body made can simply be the output.
            if last < first_of_body || !self.variables.merge(last, output) {
                self.unify(Term::Var(output), Term::Var(last));
            }
        }
        (guard, goals, take(&mut self.steps))
    }

    /// Expands a guard or body goal, leaving to `rest` the forms that are not common to both.
    fn goal(&mut self, goal: Syntax<'a>, rest: fn(&mut Self, &Call<'a>)) {
        self.span = self.file.span_of(goal);
        match Call::parse(self.file, goal) {
            Err(error) => self.resolver.report(error),
            Ok(call) => {
                self.nested(goal, |this| match (this.assignment(&call), call.pragma) {
                    (None, _) => rest(this, &call),
                    (Some(()), None) => {}
                    (Some(()), Some(pragma)) => this.misplaced_pragma(pragma),
                });
            }
        }
    }

    /// Expands `=`, `:=`, `$:=` or an update of an argument pair, if the call is one.
    fn assignment(&mut self, call: &Call<'a>) -> Option<()> {
        let [left, right] = call.infix_operands()?;
        match call.name {
            b"=" => {
                let (left, right) = (self.term(left), self.term(right));
                self.unify(left, right);
            }
            b":=" => self.assign(Number::Int, left, right),
            b"$:=" => self.assign(Number::Float, left, right),
            b"<=" => {
                let (message, [old, new]) = self.update(left.as_variable()?, right);
                self.unify(old, terms::list(vec![message], new));
            }
            b"=>" => {
                let (message, [old, new]) = self.update(right.as_variable()?, left);
                self.unify(new, terms::list(vec![message], old));
            }
            b"<==" => {
                let (value, [_, new]) = self.update(left.as_variable()?, right);
                self.unify(new, value);
            }
            [operator @ (b'+' | b'-' | b'*' | b'/'), b'='] => {
                self.accumulate(left.as_variable()?, *operator, right)?;
            }
            _ => return None,
        }
        Some(())
    }

    /// A term that sees the old version of a pair, and then the old and the new version.
    fn update(&mut self, pair: &'a [u8], term: Syntax<'a>) -> (Term, [Term; 2]) {
        (self.term(term), self.variables.advance(pair).map(Term::Var))
    }

    /// All the arguments of a goal, with two for each pair.
    fn arguments(&mut self, call: &Call<'a>) -> Vec<Term> {
        let mut arguments = self.terms(&call.arguments);
        for &attached in &call.attached {
            match attached {
                Attached::Single(term) => arguments.push(self.term(term)),
                Attached::Pair(name) => {
                    arguments.extend(self.variables.advance(name).map(Term::Var))
                }
            }
        }
        arguments
    }

    fn unify(&mut self, left: Term, right: Term) {
        match self.part {
            Part::Guard => self.equate(left, right),
            Part::Body => self.emit(GoalKind::Unify(left, right)),
        }
    }

    fn evaluate(&mut self, number: Number, result: Term, expr: Expr) {
        match self.part {
            Part::Guard => self.check(Test::Evaluate(number, result, expr)),
            Part::Body => self.emit(GoalKind::Evaluate(number, result, expr)),
        }
    }

    fn check(&mut self, test: Test) {
        self.checks.push(Check { span: self.span, test });
    }

    fn emit(&mut self, kind: GoalKind) {
        self.steps.push(Step::Goal(Goal { span: self.span, kind }));
    }

    /// Goes one level into `term`, unless that is too deep.
    fn nested<T>(&mut self, term: Syntax<'a>, inside: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth == MAX_DEPTH {
            if !std::mem::replace(&mut self.was_too_deep, true) {
                let hint = "name its parts with variables; a list may be of any length";
                self.error(term, format!("this is nested more than {MAX_DEPTH} deep"), hint);
            }
            return None;
        }
        self.depth += 1;
        let result = inside(self);
        self.depth -= 1;
        Some(result)
    }

    fn error(&mut self, term: Syntax<'a>, title: impl Into<String>, hint: impl Into<String>) {
        self.resolver.report(Diagnostic::error(title).at(self.file.span_of(term), "").hint(hint));
    }

    /// Reports an error in the whole of the goal being read.
    fn reject(&mut self, title: impl Into<String>, hint: impl Into<String>) {
        self.resolver.report(Diagnostic::error(title).at(self.span, "").hint(hint));
    }

    fn misplaced_pragma(&mut self, pragma: Syntax<'a>) {
        let hint = "a pragma goes on a call in the body; move this into a predicate and call that";
        self.error(pragma, "a pragma cannot stand here", hint);
    }
}
