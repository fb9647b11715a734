//! Errors for clauses that contradict a signature: their own, or that of a predicate they call.
//!
//! A variable gets a type only from a declaration, and passes it on through unifications and into
//! conditionals. So a program with no signature has no clash, and `term` agrees with everything.

use std::collections::HashMap;

use super::typing::{self, Typed};
use super::{narrowed, title, usage};
use crate::diagnostic::Diagnostic;
use crate::ir::{Callee, Clause, Expr, Field, GoalKind, Mode, Number, Origin, PredicateId};
use crate::ir::{Program, Term, Test, Type, Var};
use crate::source::{Source, Span};

pub fn check(program: &Program, sources: &[Source], id: PredicateId) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    if program[id].origin == Origin::Written && !program.signatures.is_empty() {
        for clause in &program[id].clauses {
            let (types, atoms, errors) = (HashMap::new(), HashMap::new(), &mut errors);
            let mut checker = Checker { program, sources, id, clause, types, atoms, errors };
            checker.head();
            checker.guard_and_body();
        }
    }
    errors
}

/// The variables that a clause matches or unifies with an atom.
fn atoms(clause: &Clause) -> impl Iterator<Item = (Var, &Term)> {
    let in_guard = clause.guard.iter().filter_map(|test| match test {
        Test::Match(var, term) | Test::Define(var, term) => Some((*var, term)),
        _ => None,
    });
    let in_body = clause.body.iter().filter_map(|goal| match &goal.kind {
        GoalKind::Unify(Term::Var(var), term) | GoalKind::Unify(term, Term::Var(var)) => {
            Some((*var, term))
        }
        _ => None,
    });
    in_guard.chain(in_body).filter(|(_, term)| matches!(term, Term::Atom(_)))
}

struct Checker<'a, 'e> {
    program: &'a Program,
    sources: &'a [Source],
    id: PredicateId,
    clause: &'a Clause,
    types: HashMap<Var, Typed<'a>>,
    /// The variables that are equal to an atom. One such as `[]` or `none` has many types at once.
    atoms: HashMap<Var, &'a Term>,
    errors: &'e mut Vec<Diagnostic>,
}

impl<'a> Checker<'a, '_> {
    fn head(&mut self) {
        let Some(signature) = self.program.signatures.get(&self.id) else { return };
        for (index, (term, argument)) in self.clause.head.iter().zip(signature).enumerate() {
            let (kind, evidence, label) = match argument.mode {
                Mode::In => ("input", self.binder(term), "but it is bound here"),
                Mode::Out => ("output", self.waiter(term), "but this waits for its value"),
            };
            let name = title(self.program, self.id);
            self.errors.extend(evidence.map(|evidence| {
                Diagnostic::error(format!("argument {} of {name} is not an {kind}", index + 1))
                    .at(evidence, label)
                    .also(argument.span, format!("declared as an {kind}"))
                    .hint("`+` marks an input, and `-` an output, which the body binds with `=`")
            }));
            self.term(term, Typed::of(argument), self.clause.span);
            if argument.mode == Mode::In {
                self.awaited_replies(term, Typed::of(argument));
            }
        }
    }

    /// It is only a warning, since a clause may watch messages that another one answers.
    fn awaited_replies(&mut self, pattern: &Term, typed: Typed<'a>) {
        for (part, typed) in typing::parts(self.program, pattern, typed).unwrap_or_default() {
            if typed.mode == Mode::In {
                self.awaited_replies(part, typed);
            } else if let Some(span) = self.waiter(part) {
                let warning =
                    Diagnostic::warning("this clause waits for a reply that it is to give")
                        .at(span, "")
                        .also(typed.span, "declared as a reply")
                        .hint(
                            "a head only matches, so put a new variable there and bind it with `=`",
                        );
                self.errors.push(warning);
            }
        }
    }

    /// The clause, if it cannot commit before this argument has a value.
    fn waiter(&self, argument: &Term) -> Option<Span> {
        let is_read =
            |var| usage::tested(self.clause).get(&var).is_some_and(|it| it.reads.is_some());
        argument.as_var().is_none_or(is_read).then_some(self.clause.span)
    }

    /// A goal that gives this argument a whole value, unless the clause has looked at it already.
    fn binder(&self, argument: &Term) -> Option<Span> {
        let is_output =
            |(term, field): (&Term, &Field)| term == argument && field.mode == Mode::Out;
        let binder = self.clause.body.iter().find(|goal| match &goal.kind {
            GoalKind::Unify(left, right) => left == argument && right.vars().is_empty(),
            GoalKind::Evaluate(_, result, _) => result == argument,
            GoalKind::Call(callee, args, _) => {
                args.iter().zip(self.signature(*callee)).any(is_output)
            }
        })?;
        self.waiter(argument).is_none().then_some(binder.span)
    }

    fn signature(&self, callee: Callee) -> &'a [Field] {
        let Callee::Predicate(id) = callee else { return &[] };
        self.program.signatures.get(&id).map_or(&[], Vec::as_slice)
    }

    fn guard_and_body(&mut self) {
        let Clause { guard, body, span, .. } = self.clause;
        self.atoms.extend(atoms(self.clause));
        let tested = |test: &Test| match test {
            Test::Match(var, _) | Test::Define(var, _) => Some(Term::Var(*var)),
            _ => None,
        };
        let subjects: Vec<_> = guard.iter().map(tested).collect();
        let mut equations = Vec::new();
        for (test, subject) in guard.iter().zip(&subjects) {
            equations.extend(subject.as_ref().map(|it| (it, test.terms()[0], *span)));
        }
        self.solve(&mut equations);
        for goal in body {
            match &goal.kind {
                GoalKind::Unify(left @ Term::Var(_), right @ Term::Var(_)) => {
                    equations.push((self.value(left), self.value(right), goal.span));
                }
                GoalKind::Unify(left, right) => equations.push((left, right, goal.span)),
                GoalKind::Call(callee, args, _) => {
                    for (term, argument) in args.iter().zip(self.signature(*callee)) {
                        self.term(term, Typed::of(argument), goal.span);
                    }
                }
                GoalKind::Evaluate(..) => {}
            }
        }
        self.solve(&mut equations);

        guard.iter().for_each(|test| self.test(test, *span));
        for goal in body {
            match &goal.kind {
                GoalKind::Evaluate(number, result, expr) => {
                    self.evaluation(*number, result, expr, goal.span);
                }
                GoalKind::Call(Callee::Predicate(id), ..) => self.branches(*id),
                _ => {}
            }
        }
    }

    /// The atom that a variable is equal to, or else the term itself.
    fn value<'t>(&self, term: &'t Term) -> &'t Term
    where
        'a: 't,
    {
        term.as_var().and_then(|var| self.atoms.get(&var).copied()).unwrap_or(term)
    }

    /// Checks each equation of which one side is a variable with a type, and leaves the rest.
    fn solve(&mut self, equations: &mut Vec<(&Term, &Term, Span)>) {
        loop {
            let count = equations.len();
            equations.retain(|&(left, right, span)| {
                let typed = |term: &Term| self.types.get(&term.as_var()?).copied();
                let known = typed(left).map(|it| (right, it)).or(typed(right).map(|it| (left, it)));
                known.map(|(other, typed)| self.term(other, typed, span)).is_none()
            });
            if equations.len() == count {
                return;
            }
            // A chain is then followed in a few passes, whichever way it was written.
            equations.reverse();
        }
    }

    /// Each branch of a conditional starts from what the clause around it knows.
    fn branches(&mut self, id: PredicateId) {
        if self.program[id].origin == Origin::Conditional {
            for clause in &self.program[id].clauses {
                let shared = clause.head.iter().filter_map(Term::as_var);
                let types = shared.filter_map(|it| Some((it, *self.types.get(&it)?))).collect();
                let atoms = self.atoms.clone();
                Checker { clause, types, atoms, errors: self.errors, ..*self }.guard_and_body();
            }
        }
    }

    fn test(&mut self, test: &Test, span: Span) {
        match test {
            Test::Is(number, var) => self.number(*var, *number, span),
            Test::Compare(number, _, left, right) => {
                self.expr(left, *number, span);
                self.expr(right, *number, span);
            }
            Test::Evaluate(number, result, expr) => self.evaluation(*number, result, expr, span),
            _ => {}
        }
    }

    fn evaluation(&mut self, number: Number, result: &Term, expr: &Expr, span: Span) {
        self.expr(expr, number, span);
        if let Some(var) = result.as_var() {
            self.number(var, number, span);
        }
    }

    fn expr(&mut self, expr: &Expr, number: Number, span: Span) {
        match expr {
            Expr::Var(var) => self.number(*var, number, span),
            Expr::Unary(operator, operand) => self.expr(operand, operator.operand(number), span),
            Expr::Binary(_, left, right) => {
                self.expr(left, number, span);
                self.expr(right, number, span);
            }
            Expr::Int(_) | Expr::Float(_) => {}
        }
    }

    fn number(&mut self, var: Var, number: Number, span: Span) {
        let (wanted, noun) = match number {
            Number::Int => (Type::Integer, "an integer"),
            Number::Float => (Type::Float, "a float"),
        };
        let Some(&known) = self.types.get(&var).filter(|it| *it.kind != wanted) else { return };
        let (name, kind) = (self.variable(var), self.show(known));
        let hint = match known.kind {
            Type::Float => Some("floats take `$:=`, `$<` and so on, and `int(F)` converts one"),
            Type::Integer => Some("integers take `:=`, `<` and so on, and `float(I)` converts one"),
            _ => None,
        };
        let error = Diagnostic::error(format!("{name} has the type {kind}, but is used as {noun}"))
            .at(span, "")
            .also(known.span, format!("{kind} is declared here"));
        self.errors.push(Diagnostic { hint: hint.map(Box::from), ..error });
    }

    fn term(&mut self, term: &Term, wanted: Typed<'a>, span: Span) {
        let term = self.value(term);
        if *wanted.kind == Type::Term {
            return;
        } else if let Term::Var(var) = term {
            return self.unify(*var, wanted, span);
        }
        match typing::parts(self.program, term, wanted) {
            Some(parts) => parts.into_iter().for_each(|(part, typed)| self.term(part, typed, span)),
            None => self.misfit(term, wanted, span),
        }
    }

    fn unify(&mut self, var: Var, wanted: Typed<'a>, span: Span) {
        let known = *self.types.entry(var).or_insert(wanted);
        if !typing::may_meet(self.program, known.kind, wanted.kind) {
            let (name, has, needs) = (self.variable(var), self.show(known), self.show(wanted));
            let title = format!("{name} has the type {has}, but must have the type {needs} here");
            let error = Diagnostic::error(title)
                .at(span, "")
                .also(known.span, format!("{has} is declared here"))
                .also(wanted.span, format!("{needs} is declared here"));
            self.errors.push(error);
        }
    }

    fn misfit(&mut self, term: &Term, wanted: Typed<'a>, span: Span) {
        let (word, what) = typing::describe(self.program, term);
        let kind = self.show(wanted);
        let error = Diagnostic::error(format!("{what} does not have the type {kind}"))
            .at(narrowed(self.sources, span, &word), "")
            .also(wanted.span, format!("{kind} is declared here"));
        let hint = typing::hint(self.program, term, wanted.kind).map(Box::from);
        self.errors.push(Diagnostic { hint, ..error });
    }

    fn variable(&self, var: Var) -> String {
        self.clause.variables[var.0].as_ref().map_or("a value".to_owned(), |it| format!("`{it}`"))
    }

    fn show(&self, typed: Typed<'_>) -> String {
        format!("`{}`", self.program.show_type(typed.kind, self.program[self.id].module))
    }
}
