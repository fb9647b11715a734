//! The mark on a variable whose value a running function will return. See `machine::promise`.

use super::variable::NO_WAITERS_IF_OLD;
use super::word::Word;
use super::{Cx, Term, Variable};
use crate::base::Place;

/// Added to an empty list of waiters.
const PROMISED: u64 = Word::NIL.0;

impl<'h> Cx<'h> {
    /// Marks a resolved term, if it is a variable that no goal waits for and that has no mark yet.
    #[inline(always)]
    pub(crate) fn try_promise(self, target: Term<'h>) -> bool {
        let Some(variable) = self.unbound(target) else { return false };
        let mut empty = variable.first_waiter();
        if !empty.is_int() {
            // The list may hold nothing but goals that other variables have woken.
            if variable.is_promised() || variable.waiters().next().is_some() {
                return false;
            }
            empty = NO_WAITERS_IF_OLD;
        }
        // SAFETY: a variable's cell has two words, and an immediate needs no barrier (3, 4).
        unsafe { variable.waiters_slot().write(Word(empty.0 | PROMISED)) };
        self.node().has_promised.set(true);
        true
    }

    /// Removes the mark from a term that was promised, and unifies it with its value.
    #[inline(never)]
    pub(crate) fn fulfil(self, target: Term<'h>, value: Term<'h>, at: Place) {
        let Some(variable) = self.unbound(target) else {
            return self.unify_in_full(target, value, at);
        };
        if variable.is_promised() {
            // SAFETY: this restores the list that was marked.
            unsafe { variable.waiters_slot().write(Word(variable.first_waiter().0 ^ PROMISED)) };
        }
        if !variable.is_still_unbound() {
            self.unify_in_full(target, value, at);
        } else if !value.0.is_var() {
            self.bind(variable, value);
        } else if value.0 == target.0 || !self.try_bind_to_other(value, target) {
            self.unify_in_full(target, value, at);
        }
    }

    /// As [`Self::fulfil`], for a term with no mark of the caller's.
    #[inline(never)]
    pub(crate) fn unify_result(self, target: Term<'h>, value: Term<'h>, at: Place) {
        let target = self.resolved(target);
        if let Some(variable) = self.unbound(target).filter(|_| !value.0.is_var()) {
            self.bind(variable, value);
        } else if value.0 == target.0 || !self.try_bind_to_other(value, target) {
            self.unify_in_full(target, value, at);
        }
    }

    #[inline(never)]
    pub(crate) fn is_blocked_by_promise(self) -> bool {
        self.any_blocker(Variable::is_promised)
    }
}
