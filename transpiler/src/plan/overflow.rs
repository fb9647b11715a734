//! What `--overflow-checks` adds to a plan.

use super::Planner;
use super::arithmetic::{operand, value};
use super::code::{Condition, Local};
use super::scope::Block;
use crate::builtins::overflow;
use crate::ir::{Binary, Expr, Number, Unary};
use crate::source::Span;

/// A test for each operation that may overflow, the innermost first.
pub fn tests(expr: &Expr<Local>, number: Number) -> Vec<Condition> {
    let test = |builtin, kind, operands: &[&Expr<Local>]| {
        Condition::Builtin(builtin, operands.iter().map(|&it| value(kind, it.clone())).collect())
    };
    let (mut found, own) = match expr {
        Expr::Var(_) | Expr::Int(_) | Expr::Float(_) => return Vec::new(),
        Expr::Unary(operator, inner) => {
            let own = match (operator, number) {
                (Unary::Negate, Number::Int) => {
                    Some(test(&overflow::DIFFERENCE, number, &[&Expr::Int(0), inner]))
                }
                (Unary::ToInt, _) => Some(test(&overflow::INT, Number::Float, &[inner])),
                _ => None,
            };
            (tests(inner, operator.operand(number)), own)
        }
        Expr::Binary(operator, left, right) => {
            let builtin = match (operator, &**right) {
                _ if number == Number::Float => None,
                (Binary::Add, _) => Some(&overflow::SUM),
                (Binary::Subtract, _) => Some(&overflow::DIFFERENCE),
                (Binary::Multiply, _) => Some(&overflow::PRODUCT),
                (Binary::ShiftLeft, _) => Some(&overflow::SHIFT),
                (Binary::Divide, Expr::Int(0..)) => None,
                (Binary::Divide, _) => Some(&overflow::QUOTIENT),
                _ => None,
            };
            let own = builtin.map(|builtin| test(builtin, number, &[left, right]));
            ([tests(left, number), tests(right, number)].concat(), own)
        }
    };
    found.extend(own);
    found
}

impl<'a> Planner<'a> {
    pub(super) fn checks_overflow(&self, expr: &Expr<Local>, number: Number) -> bool {
        self.program.checks_overflow && !tests(expr, number).is_empty()
    }

    /// A float cannot carry an overflow, so the operand of a conversion is worked out first, and
    /// a conversion inside other arithmetic becomes a step of its own.
    pub(super) fn isolate_conversions(
        &mut self,
        block: &mut Block<'a>,
        number: Number,
        expr: Expr<Local>,
        span: Span,
    ) -> Expr<Local> {
        match expr {
            Expr::Unary(operator, inner) if operator.operand(number) != number => {
                let inner = match *inner {
                    inner @ (Expr::Unary(..) | Expr::Binary(..)) => {
                        let value = self.compute(block, operator.operand(number), inner, span);
                        operand(&self.hold(block, None, value))
                            .expect("a held number is an operand")
                    }
                    leaf => leaf,
                };
                Expr::Unary(operator, Box::new(inner))
            }
            expr => self.lift_conversions(block, number, expr, span),
        }
    }
}
