//! Body arithmetic whose operands may not be there yet.

use std::ptr;

use crate::base::{Int, NativeError, Place};
use crate::machine::{Cx, Evaluator, Formula, Goal, Predicate, Preemption, Term};

/// A kind of number that arithmetic takes.
pub trait Operand: Copy + Default + 'static {
    /// The number, if the term is one. It does not look through variables.
    fn ready(term: Term<'_>) -> Option<Self>;
    /// The number, or why there is none.
    fn need<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Self, NativeError>;
}

impl Operand for Int {
    #[inline(always)]
    fn ready(term: Term<'_>) -> Option<Self> {
        term.as_int()
    }

    #[inline]
    fn need<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Self, NativeError> {
        cx.need_int(term)
    }
}

impl Operand for f64 {
    #[inline(always)]
    fn ready(term: Term<'_>) -> Option<Self> {
        term.as_float()
    }

    fn need<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Self, NativeError> {
        cx.need_float(term)
    }
}

/// Why arithmetic has no value.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Trap {
    DivisionByZero,
    Overflow,
}

/// What arithmetic gives. `None` stands for a division by zero.
pub trait Answer: 'static {
    /// The number as a term.
    fn term(self, cx: Cx<'_>) -> Result<Term<'_>, Trap>;
}

impl Answer for Int {
    #[inline(always)]
    fn term(self, _: Cx<'_>) -> Result<Term<'_>, Trap> {
        Ok(self.into())
    }
}

impl Answer for f64 {
    #[inline(always)]
    fn term(self, cx: Cx<'_>) -> Result<Term<'_>, Trap> {
        Ok(cx.float_term(self))
    }
}

impl<T: Answer> Answer for Option<T> {
    #[inline(always)]
    fn term(self, cx: Cx<'_>) -> Result<Term<'_>, Trap> {
        self.ok_or(Trap::DivisionByZero)?.term(cx)
    }
}

impl<'h> Cx<'h> {
    /// The value of a formula over integers, or a variable that gets it when they are all there.
    #[inline(always)]
    #[must_use]
    pub fn eval<R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([Int; N]) -> R,
    ) -> Term<'h> {
        self.evaluate(operands, at, formula)
    }

    /// As [`Self::eval`], over floats.
    #[inline(always)]
    #[must_use]
    pub fn eval_floats<R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([f64; N]) -> R,
    ) -> Term<'h> {
        self.evaluate(operands, at, formula)
    }

    /// As [`Self::eval`], for arithmetic that comes after a call, and must not run before it.
    #[inline(always)]
    #[must_use]
    pub fn eval_in_turn<R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([Int; N]) -> R,
    ) -> Term<'h> {
        self.evaluate_in_turn(operands, at, formula)
    }

    /// As [`Self::eval_in_turn`], over floats.
    #[inline(always)]
    #[must_use]
    pub fn eval_floats_in_turn<R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([f64; N]) -> R,
    ) -> Term<'h> {
        self.evaluate_in_turn(operands, at, formula)
    }

    #[inline(always)]
    pub(crate) fn evaluate_in_turn<T: Operand, R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([T; N]) -> R,
    ) -> Term<'h> {
        if self.node().fuel.get() > 0
            && let Some(values) = ready(operands)
            && let Ok(result) = formula(values).term(self)
        {
            return result;
        }
        self.evaluate_slowly::<true, N>(operands, at, Formula::new::<Numbers, T, R, N>(formula))
    }

    #[inline(always)]
    pub(crate) fn evaluate<T: Operand, R: Answer, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([T; N]) -> R,
    ) -> Term<'h> {
        if let Some(values) = ready(operands)
            && let Ok(result) = formula(values).term(self)
        {
            return result;
        }
        self.evaluate_slowly::<false, N>(operands, at, Formula::new::<Numbers, T, R, N>(formula))
    }

    /// A few operands go in registers, so that the fast path stores nothing.
    #[inline(always)]
    fn evaluate_slowly<const IN_TURN: bool, const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: Formula,
    ) -> Term<'h> {
        match operands[..] {
            [a] => self.evaluate_one(a, at, formula, IN_TURN),
            [a, b] => self.evaluate_two::<IN_TURN>(a, b, at, formula),
            _ => self.evaluate_later(&operands, at, formula, IN_TURN),
        }
    }

    #[cold]
    #[inline(never)]
    fn evaluate_one(self, a: Term<'h>, at: Place, formula: Formula, in_turn: bool) -> Term<'h> {
        self.evaluate_later(&[a], at, formula, in_turn)
    }

    #[cold]
    #[inline(never)]
    fn evaluate_two<const IN_TURN: bool>(
        self,
        a: Term<'h>,
        b: Term<'h>,
        at: Place,
        formula: Formula,
    ) -> Term<'h> {
        self.evaluate_later(&[a, b], at, formula, IN_TURN)
    }

    #[cold]
    #[inline(never)]
    fn evaluate_later(
        self,
        operands: &[Term<'h>],
        at: Place,
        formula: Formula,
        in_turn: bool,
    ) -> Term<'h> {
        let stop = if in_turn && !self.has_turn() {
            None
        } else {
            self.clear_blockers();
            match formula.apply(self, operands) {
                Ok(result) => return result,
                Err(stop) => Some(stop),
            }
        };
        let (goal, result) =
            self.goal_with_outputs::<1>(&EVALUATE, &[&[formula.to_term(self)], operands], at);
        match stop {
            Some(stop) => {
                if self.node().preemption.get() == Preemption::Interrupt {
                    self.node().stack.note_waiting_frame();
                }
                self.handle_native_error(goal, stop);
            }
            None => self.pause(goal),
        }
        result.terms()[0]
    }

    /// What a report says of a goal, if it is one of arithmetic.
    pub(crate) fn describe_arithmetic(
        self,
        goal: Goal<'h>,
        show: impl Fn(Term<'h>) -> String,
    ) -> Option<String> {
        let [_, operands @ .., result] = goal.args() else { return None };
        is_arithmetic(goal.predicate()).then(|| {
            let operands: Vec<_> = operands.iter().map(|&it| show(it)).collect();
            format!("{} := arithmetic on ({})", show(*result), operands.join(","))
        })
    }
}

pub(crate) fn is_arithmetic(predicate: &Predicate) -> bool {
    ptr::eq(predicate, &raw const EVALUATE)
}

#[inline]
fn ready<T: Operand, const N: usize>(operands: [Term<'_>; N]) -> Option<[T; N]> {
    let (mut values, mut index) = ([T::default(); N], 0);
    while index < N {
        values[index] = T::ready(operands[index])?;
        index += 1;
    }
    Some(values)
}

struct Numbers;

impl<T: Operand, R: Answer> Evaluator<T, R> for Numbers {
    #[inline]
    fn apply<'h, const N: usize>(
        cx: Cx<'h>,
        operands: &[Term<'h>],
        formula: fn([T; N]) -> R,
    ) -> Result<Term<'h>, NativeError> {
        let mut values = [T::default(); N];
        // A loop of fixed length keeps the values in registers. Copying them from the stack stalls.
        for (index, value) in values.iter_mut().enumerate() {
            *value = T::need(cx, operands[index])?;
        }
        formula(values).term(cx).map_err(report)
    }
}

#[cold]
fn report(trap: Trap) -> NativeError {
    NativeError::error(match trap {
        Trap::DivisionByZero => "division by zero",
        Trap::Overflow => "integer overflow",
    })
}

/// Its arguments are a formula, any number of operands, and the result.
static EVALUATE: Predicate = Predicate::native("builtin", ":=", 0, |cx, args| {
    if let [formula, ref operands @ .., result] = *args.0
        && let Some(formula) = Formula::from_term(formula)
    {
        cx.answer(result, formula.apply(cx, operands)?);
    }
    Ok(())
});
