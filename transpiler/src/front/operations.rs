//! The arithmetic operations and comparisons, by operator and by name.

use crate::ir::Binary::{self, *};
use crate::ir::Comparison::{self, *};
use crate::ir::Unary::{self, *};
use crate::ir::{Expr, Number};
use Operation::{Check, One, Two};

#[derive(Clone, Copy)]
pub enum Operation {
    /// Unary `+`, which only waits for a number.
    Check,
    One(Unary),
    Two(Binary),
}

/// Each operation, with its functor in an expression and its name as a goal.
const INTEGER: &[(Operation, &str, &str)] = &[
    (Two(Add), "+", "add"),
    (Two(Subtract), "-", "subtract"),
    (Two(Multiply), "*", "multiply"),
    (Two(Divide), "/", "divide"),
    (Two(Modulo), "mod", "modulo"),
    (Two(And), "/\\", "and"),
    (Two(Or), "\\/", "or"),
    (Two(Xor), "xor", "exclusive_or"),
    (Two(ShiftLeft), "<<", "shift_left"),
    (Two(ShiftRight), ">>", "shift_right"),
    (Check, "+", "plus"),
    (One(Negate), "-", "minus"),
    (One(Complement), "\\", "complement"),
    (One(ToInt), "int", "floating_point_to_integer"),
];

/// Likewise. A name follows [`FLOAT_PREFIX`], and some operations have none.
const FLOAT: &[(Operation, &str, Option<&str>)] = &[
    (Two(Add), "+", Some("add")),
    (Two(Subtract), "-", Some("subtract")),
    (Two(Multiply), "*", Some("multiply")),
    (Two(Divide), "/", Some("divide")),
    (Two(Pow), "pow", Some("power")),
    (Check, "+", None),
    (One(Negate), "-", None),
    (One(ToFloat), "float", None),
    (One(Sin), "sin", Some("sin")),
    (One(Cos), "cos", Some("cos")),
    (One(Tan), "tan", Some("tan")),
    (One(Asin), "asin", Some("asin")),
    (One(Acos), "acos", Some("acos")),
    (One(Atan), "atan", Some("atan")),
    (One(Sinh), "sinh", Some("sinh")),
    (One(Cosh), "cosh", Some("cosh")),
    (One(Tanh), "tanh", Some("tanh")),
    (One(Exp), "exp", Some("exp")),
    (One(Log), "log", Some("log")),
    (One(Sqrt), "sqrt", Some("sqrt")),
    (One(Ceil), "ceil", Some("ceil")),
    (One(Floor), "floor", Some("floor")),
];

const FLOAT_PREFIX: &[u8] = b"floating_point_";

const COMPARISONS: &[(Comparison, &str, &str)] = &[
    (Less, "<", "less_than"),
    (LessOrEqual, "=<", "not_greater_than"),
    (Greater, ">", "greater_than"),
    (GreaterOrEqual, ">=", "not_less_than"),
    (Equal, "=:=", "equal"),
    (NotEqual, "=\\=", "not_equal"),
];

impl Operation {
    /// The operation that a functor stands for in an expression of the given kind.
    pub fn of_functor(number: Number, name: &[u8], arity: usize) -> Option<Self> {
        let fits =
            |&(it, functor): &(Self, &str)| functor.as_bytes() == name && it.arity() == arity;
        let found = match number {
            Number::Int => INTEGER.iter().map(|&(it, functor, _)| (it, functor)).find(fits),
            Number::Float => FLOAT.iter().map(|&(it, functor, _)| (it, functor)).find(fits),
        };
        found.map(|(operation, _)| operation)
    }

    /// The operation of a goal such as `add(X, Y, Z)`, and the kind of its result.
    pub fn of_goal(name: &[u8], arity: usize) -> Option<(Number, Self)> {
        let integer = INTEGER.iter().find(|row| row.2.as_bytes() == name);
        let integer = integer.map(|row| (Number::Int, row.0));
        let float = || {
            let name = name.strip_prefix(FLOAT_PREFIX)?;
            let row = FLOAT.iter().find(|row| row.2.map(str::as_bytes) == Some(name))?;
            Some((Number::Float, row.0))
        };
        integer.or_else(float).filter(|(_, operation)| operation.arity() + 1 == arity)
    }

    /// The library module that has the operation of this name.
    pub fn module_of(name: &[u8]) -> &'static [u8] {
        if name.starts_with(FLOAT_PREFIX) {
            b"floating_arithmetics"
        } else {
            b"integer_arithmetics"
        }
    }

    pub fn operand_kind(self, result: Number) -> Number {
        match self {
            One(ToInt) => Number::Float,
            One(ToFloat) => Number::Int,
            _ => result,
        }
    }

    /// Builds the expression from the operand at each position.
    pub fn apply(self, mut operand: impl FnMut(usize) -> Expr) -> Expr {
        match self {
            Check => operand(0),
            One(unary) => Expr::Unary(unary, Box::new(operand(0))),
            Two(binary) => Expr::Binary(binary, Box::new(operand(0)), Box::new(operand(1))),
        }
    }

    fn arity(self) -> usize {
        if matches!(self, Two(_)) { 2 } else { 1 }
    }
}

/// The comparison for an operator such as `<` or `$<`.
pub fn comparison_operator(name: &[u8]) -> Option<(Number, Comparison)> {
    let (number, name) =
        name.strip_prefix(b"$").map_or((Number::Int, name), |name| (Number::Float, name));
    COMPARISONS.iter().find(|row| row.1.as_bytes() == name).map(|row| (number, row.0))
}

/// The integer comparison for a name such as `less_than`.
pub fn named_comparison(name: &[u8]) -> Option<Comparison> {
    COMPARISONS.iter().find(|row| row.2.as_bytes() == name).map(|row| row.0)
}
