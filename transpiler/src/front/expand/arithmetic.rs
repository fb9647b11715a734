//! Expressions, and the goals and macros that evaluate them.

use kl1_syntax::{Kind, Term as Syntax};

use super::{Expander, Part};
use crate::diagnostic::Diagnostic;
use crate::front::operations::Operation;
use crate::ir::{Expr, Number, Term, Test};

/// What stands where an expression is expected.
enum Value {
    Computed(Expr),
    /// A term with no operator at its top, which `:=` passes on without waiting or checking.
    Plain(Term),
}

impl<'a> Expander<'a, '_> {
    /// `Result := Expression`.
    pub(super) fn assign(&mut self, number: Number, result: Syntax<'a>, expr: Syntax<'a>) {
        let result = self.term(result);
        match self.value(number, expr) {
            Value::Computed(expr) => self.evaluate(number, result, expr),
            Value::Plain(term) => self.unify(result, term),
        }
    }

    /// `~(Expression)`.
    pub(super) fn evaluated(&mut self, number: Number, expr: Syntax<'a>) -> Term {
        match self.value(number, expr) {
            Value::Computed(expr) => {
                let result = Term::Var(self.variables.fresh());
                self.evaluate(number, result.clone(), expr);
                result
            }
            Value::Plain(term) => term,
        }
    }

    /// `Pair += Expression` and its kin.
    pub(super) fn accumulate(
        &mut self,
        pair: &'a [u8],
        operator: u8,
        by: Syntax<'a>,
    ) -> Option<()> {
        let operation = Operation::of_functor(Number::Int, &[operator], 2)?;
        let by = self.expression(Number::Int, by);
        let [old, new] = self.variables.advance(pair);
        let operands = [Expr::Var(old), by];
        self.evaluate(Number::Int, Term::Var(new), operation.apply(|at| operands[at].clone()));
        Some(())
    }

    /// A goal such as `add(X, Y, Result)`, whose operands are terms and not expressions.
    pub(super) fn named_operation(
        &mut self,
        (number, operation): (Number, Operation),
        arguments: &[Term],
    ) {
        let kind = operation.operand_kind(number);
        let expr = operation.apply(|at| self.operand(kind, arguments[at].clone()));
        self.evaluate(number, arguments[arguments.len() - 1].clone(), expr);
    }

    pub(super) fn expression(&mut self, number: Number, term: Syntax<'a>) -> Expr {
        match self.value(number, term) {
            Value::Computed(expr) => expr,
            Value::Plain(term) => self.operand(number, term),
        }
    }

    /// A term of the wrong kind fails a guard. A body meets it in a variable, as a run-time error.
    pub(super) fn operand(&mut self, number: Number, term: Term) -> Expr {
        leaf(number, &term).unwrap_or_else(|| {
            let var = self.variables.fresh();
            match self.part {
                Part::Guard => self.check(Test::Never),
                Part::Body => self.unify(Term::Var(var), term),
            }
            Expr::Var(var)
        })
    }

    fn value(&mut self, number: Number, term: Syntax<'a>) -> Value {
        let term = self.plain(term);
        if let Kind::Compound(name, operands) = term.kind()
            && let Some(operation) = Operation::of_functor(number, name, operands.len())
        {
            let kind = operation.operand_kind(number);
            let expr =
                self.nested(term, |this| operation.apply(|at| this.expression(kind, operands[at])));
            return Value::Computed(expr.unwrap_or(Expr::Int(0)));
        }
        let plain = self.term(term);
        if leaf(number, &plain).is_none() && !self.was_too_deep {
            self.warn_of_unknown(number, term);
        }
        Value::Plain(plain)
    }

    fn warn_of_unknown(&mut self, number: Number, term: Syntax<'a>) {
        let (kind, hint) = match (number, term.kind()) {
            (Number::Int, Kind::Float(_)) => {
                ("an integer", "floats have `$:=`, `$<` and so on; `int(F)` makes an integer")
            }
            (Number::Int, _) => {
                ("an integer", r"the operations are + - * / mod /\ \/ xor << >> \(X) and int(F)")
            }
            (Number::Float, Kind::Int(_)) => ("a float", "write `1.0` for `1`, or use `float(N)`"),
            (Number::Float, _) => (
                "a float",
                "the operations are + - * / pow(X, Y), float(N), sqrt(X), sin(X) and the like",
            ),
        };
        let warning = Diagnostic::warning(format!("this is not {kind} expression"))
            .at(self.file.span_of(term), "left as it is, not evaluated")
            .hint(hint);
        self.resolver.report(warning);
    }
}

fn leaf(number: Number, term: &Term) -> Option<Expr> {
    match (number, term) {
        (_, &Term::Var(var)) => Some(Expr::Var(var)),
        (Number::Int, &Term::Int(value)) => Some(Expr::Int(value)),
        (Number::Float, &Term::Float(value)) => Some(Expr::Float(value)),
        _ => None,
    }
}
