//! The mark on a variable whose value a running function will return. See `machine::promise`.

use super::variable::PROMISED;
use super::{Cx, Term};
use crate::base::Place;

impl<'h> Cx<'h> {
    /// Marks a resolved term, if it is a variable that no goal waits for and that has no mark yet.
    #[inline(always)]
    pub(crate) fn try_promise(self, target: Term<'h>) -> bool {
        let Some(variable) = self.unbound(target) else { return false };
        // The list may hold nothing but goals that other variables have woken.
        if variable.has_waiters()
            && (variable.first_waiter() == PROMISED || variable.waiters().next().is_some())
        {
            return false;
        }
        // SAFETY: a variable's cell has two words, and an immediate needs no barrier (3, 4).
        unsafe { variable.waiters_slot().write(PROMISED) };
        self.node().has_promised.set(true);
        true
    }

    /// Removes the mark from a term that was promised, and unifies it with its value.
    #[inline(always)]
    pub(crate) fn fulfil(self, target: Term<'h>, value: Term<'h>, at: Place) {
        if let Some(variable) = self.unbound(target)
            && variable.first_waiter() == PROMISED
        {
            variable.forget_waiters();
        }
        self.unify_in_full(target, value, at);
    }

    #[inline(never)]
    pub(crate) fn is_blocked_by_promise(self) -> bool {
        self.any_blocker(|variable| variable.first_waiter() == PROMISED)
    }
}
