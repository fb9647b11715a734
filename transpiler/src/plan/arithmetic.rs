//! Arithmetic: unboxed where its operands are known to be there, and a formula where not.

use super::Planner;
use super::code::{Formula, Local, Value};
use super::scope::Block;
use crate::ir::{Binary, Expr, Number, Unary, Var};
use crate::source::Span;

/// Puts an expression in the place of each variable, and works out what has none left.
pub fn substitute<V: Copy>(
    expr: &Expr<V>,
    number: Number,
    leaf: &mut impl FnMut(V, Number) -> Option<Expr<Local>>,
) -> Option<Expr<Local>> {
    Some(match expr {
        Expr::Var(var) => leaf(*var, number)?,
        Expr::Int(value) => Expr::Int(*value),
        Expr::Float(value) => Expr::Float(*value),
        Expr::Unary(operator, operand) => {
            match (operator, substitute(operand, operator.operand(number), leaf)?) {
                (Unary::Negate, Expr::Int(value)) if fits(-value) => Expr::Int(-value),
                (Unary::Negate, Expr::Float(value)) => Expr::Float(-value),
                (Unary::Complement, Expr::Int(value)) => Expr::Int(!value),
                (Unary::ToFloat, Expr::Int(value)) => Expr::Float(value as f64),
                (_, operand) => Expr::Unary(*operator, Box::new(operand)),
            }
        }
        Expr::Binary(operator, left, right) => {
            let (left, right) = (substitute(left, number, leaf)?, substitute(right, number, leaf)?);
            fold(*operator, &left, &right)
                .unwrap_or_else(|| Expr::Binary(*operator, Box::new(left), Box::new(right)))
        }
    })
}

fn fits(value: i64) -> bool {
    value << 4 >> 4 == value
}

/// An overflow is left to the run, which either wraps it or reports it.
fn fold(operator: Binary, left: &Expr<Local>, right: &Expr<Local>) -> Option<Expr<Local>> {
    let (a, b) = match (left, right) {
        (&Expr::Int(a), &Expr::Int(b)) => (a, b),
        (&Expr::Float(a), &Expr::Float(b)) => return fold_floats(operator, a, b),
        _ => return None,
    };
    let value = match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a.checked_mul(b)?,
        Binary::Divide => a.checked_div(b)?,
        Binary::Modulo => a.checked_rem(b)?,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => a.checked_mul(1 << (b as u64).min(62))?,
        Binary::ShiftRight => a >> (b as u64).min(63),
        Binary::Pow => return None,
    };
    fits(value).then_some(Expr::Int(value))
}

/// Clippy would work these out itself, and then object to what it found. No literal is a NaN.
fn fold_floats(operator: Binary, a: f64, b: f64) -> Option<Expr<Local>> {
    let value = match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a / b,
        _ => return None,
    };
    (!value.is_nan()).then_some(Expr::Float(value))
}

/// Whether an operation on integers needs its right operand tested for zero.
pub fn may_divide_by_zero(operator: Binary, right: &Expr<Local>) -> bool {
    matches!(operator, Binary::Divide | Binary::Modulo)
        && !matches!(right, Expr::Int(value) if *value != 0)
}

/// The integer divisors that may be zero, the innermost first.
pub fn doubtful_divisors(expr: &Expr<Local>, number: Number) -> Vec<&Expr<Local>> {
    match expr {
        Expr::Unary(operator, operand) => doubtful_divisors(operand, operator.operand(number)),
        Expr::Binary(operator, left, right) => {
            let own =
                (number == Number::Int && may_divide_by_zero(*operator, right)).then_some(&**right);
            [doubtful_divisors(left, number), doubtful_divisors(right, number), Vec::from_iter(own)]
                .concat()
        }
        Expr::Var(_) | Expr::Int(_) | Expr::Float(_) => Vec::new(),
    }
}

/// An unboxed value as an operand.
pub fn operand(value: &Value) -> Option<Expr<Local>> {
    match value {
        Value::Local(local) => Some(Expr::Var(*local)),
        Value::Int(value) => Some(Expr::Int(*value)),
        Value::Float(value) => Some(Expr::Float(*value)),
        _ => None,
    }
}

/// An expression over unboxed numbers as a value.
pub fn value(number: Number, expr: Expr<Local>) -> Value {
    match expr {
        Expr::Var(local) => Value::Local(local),
        Expr::Int(value) => Value::Int(value),
        Expr::Float(value) => Value::Float(value),
        _ => Value::Arithmetic(number, expr),
    }
}

impl<'a> Planner<'a> {
    /// The value of arithmetic in a body.
    pub(super) fn evaluate(
        &mut self,
        block: &mut Block<'a>,
        number: Number,
        expr: &Expr,
        span: Span,
    ) -> Value {
        let mut leaf = |var: Var, kind: Number| {
            let value = self.build_var(block, var, 0);
            let name = block.scope.name(var);
            Some(match self.hold(block, name.clone(), value) {
                Value::Local(local) => Expr::Var(local),
                value if self.number(&value) == Some(kind) => operand(&value)?,
                // A literal of the wrong kind is an error, but only if the goal runs.
                value => Expr::Var(self.let_term(block, name, value)),
            })
        };
        let expr = substitute(expr, number, &mut leaf).expect("every leaf has a value");
        self.compute(block, number, expr, span)
    }

    pub(super) fn compute(
        &mut self,
        block: &mut Block<'a>,
        number: Number,
        mut expr: Expr<Local>,
        span: Span,
    ) -> Value {
        if self.checks_overflow(&expr, number) {
            expr = self.isolate_conversions(block, number, expr, span);
        }
        let (mut leaves, is_checked) = (Vec::new(), self.checks_overflow(&expr, number));
        substitute(&expr, number, &mut |local, kind| {
            leaves.push((local, kind));
            Some(Expr::Var(local))
        });
        let is_ready = |&(local, kind): &(Local, Number)| self.locals[local.0].repr == kind.into();
        if leaves.iter().all(is_ready) && doubtful_divisors(&expr, number).is_empty() && !is_checked
        {
            return value(number, expr);
        }
        let operand_kind = leaves.first().map_or(number, |leaf| leaf.1);
        if leaves.iter().any(|leaf| leaf.1 != operand_kind) {
            let expr = self.lift_conversions(block, number, expr, span);
            return self.compute(block, number, expr, span);
        }
        let mut operands: Vec<(Value, Local)> = Vec::new();
        let mut parameter = |local: Local, _| {
            let term = Value::Local(local);
            if !operands.iter().any(|it| it.0 == term) {
                let parameter = self.local(self.locals[local.0].name.clone(), operand_kind.into());
                operands.push((term.clone(), parameter));
            }
            operands.iter().find(|it| it.0 == term).map(|it| Expr::Var(it.1))
        };
        let expr = substitute(&expr, number, &mut parameter).expect("every leaf has a parameter");
        Value::Formula(Box::new(Formula {
            operand_kind,
            operands,
            result_kind: number,
            expr,
            is_checked,
            is_in_turn: false,
            span,
        }))
    }

    /// A formula has operands of one kind, so each conversion becomes a step of its own.
    pub(super) fn lift_conversions(
        &mut self,
        block: &mut Block<'a>,
        number: Number,
        expr: Expr<Local>,
        span: Span,
    ) -> Expr<Local> {
        match expr {
            Expr::Unary(operator, inner) => {
                let inner = self.lift_conversions(block, operator.operand(number), *inner, span);
                let expr = Expr::Unary(operator, Box::new(inner));
                if operator.operand(number) == number {
                    return expr;
                }
                let value = self.compute(block, number, expr, span);
                operand(&self.hold(block, None, value)).expect("a held number is an operand")
            }
            Expr::Binary(operator, left, right) => {
                let [left, right] = [left, right]
                    .map(|it| Box::new(self.lift_conversions(block, number, *it, span)));
                Expr::Binary(operator, left, right)
            }
            leaf => leaf,
        }
    }

    fn let_term(&mut self, block: &mut Block<'a>, name: Option<String>, value: Value) -> Local {
        let local = self.local(name, super::code::Repr::Term);
        block.statements.push(super::code::Statement::Let(vec![local], value));
        local
    }
}
