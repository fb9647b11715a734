//! Arithmetic kept on the heap while it waits for its operands.

use std::{mem, ptr};

use super::word::{Kind, Word};
use super::{Cx, Term};
use crate::base::NativeError;

type Caller = for<'h> unsafe fn(*const (), Cx<'h>, &[Term<'h>]) -> Result<Term<'h>, NativeError>;

/// Knows how to get operands of type `T` from terms, and how to make a term of a result `R`.
pub(crate) trait Evaluator<T, R> {
    fn apply<'h, const N: usize>(
        cx: Cx<'h>,
        operands: &[Term<'h>],
        function: fn([T; N]) -> R,
    ) -> Result<Term<'h>, NativeError>;
}

/// A `fn([T; N]) -> R`, with the code that knows `T`, `N` and `R`.
#[derive(Clone, Copy)]
pub(crate) struct Formula {
    caller: Caller,
    function: *const (),
}

impl Formula {
    #[inline(always)]
    pub(crate) fn new<E: Evaluator<T, R>, T, R, const N: usize>(function: fn([T; N]) -> R) -> Self {
        Self { caller: call::<E, T, R, N>, function: function as *const () }
    }

    #[inline]
    pub(crate) fn apply<'h>(
        self,
        cx: Cx<'h>,
        operands: &[Term<'h>],
    ) -> Result<Term<'h>, NativeError> {
        // SAFETY: `new` paired this function with this caller.
        unsafe { (self.caller)(self.function, cx, operands) }
    }

    /// A recursion leaves the same formula waiting at each level, so the last one is shared.
    pub(crate) fn to_term(self, cx: Cx<'_>) -> Term<'_> {
        let last = Term::new(cx.heap().last_formula.get());
        let is_same =
            |it: Self| it.function == self.function && ptr::fn_addr_eq(it.caller, self.caller);
        if Self::from_term(last).is_some_and(is_same) {
            return last;
        }
        let object = cx.allocate(3);
        // SAFETY: fills the room just allocated; the collector does not read this payload.
        unsafe {
            object.write(Word::header(Kind::FORMULA, 2, 0));
            object.add(1).cast::<Self>().write(self);
        }
        cx.heap().last_formula.set(Word::boxed(object));
        Term::new(Word::boxed(object))
    }

    pub(crate) fn from_term(term: Term<'_>) -> Option<Self> {
        // SAFETY: only `to_term` makes an object of this kind.
        Some(unsafe { term.object(Kind::FORMULA)?.add(1).cast::<Self>().read() })
    }
}

/// # Safety
/// `function` is a `fn([T; N]) -> R`.
unsafe fn call<'h, E: Evaluator<T, R>, T, R, const N: usize>(
    function: *const (),
    cx: Cx<'h>,
    operands: &[Term<'h>],
) -> Result<Term<'h>, NativeError> {
    // SAFETY: guaranteed by the caller.
    let function = unsafe { mem::transmute::<*const (), fn([T; N]) -> R>(function) };
    E::apply(cx, operands, function)
}
