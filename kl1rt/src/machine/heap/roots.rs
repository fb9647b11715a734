//! Terms kept from one slice to the next: the program's constants, and pinned terms.

use super::word::Word;
use super::{Cx, Goal, Term};

/// Marks an empty slot. It has the link bit set, so no term equals it.
const VACANT: Word = Word(0b100);

#[derive(Default)]
pub(super) struct RootTable {
    pub slots: Vec<Word>,
    /// The slots that may point to young objects.
    pub young: Vec<usize>,
    free: Vec<usize>,
}

impl RootTable {
    #[inline]
    fn get(&self, index: usize) -> Option<Word> {
        self.slots.get(index).copied().filter(|&word| word != VACANT)
    }

    fn set(&mut self, index: usize, word: Word) {
        if index >= self.slots.len() {
            self.slots.resize(index + 1, VACANT);
        }
        self.slots[index] = word;
        if word.is_pointer() && self.young.last() != Some(&index) {
            self.young.push(index);
        }
    }
}

/// Keeps a term alive, on the node that pinned it, until it is unpinned.
#[derive(Debug)]
pub(crate) struct Pin(usize);

impl<'h> Cx<'h> {
    pub(crate) fn pin(self, term: Term<'h>) -> Pin {
        let mut pins = self.heap().pins.borrow_mut();
        let index = pins.free.pop().unwrap_or(pins.slots.len());
        pins.set(index, term.0);
        Pin(index)
    }

    /// Pins a goal. The pinned term may be used only for its identity, which is the goal's.
    pub(crate) fn pin_goal(self, goal: Goal<'h>) -> Pin {
        self.pin(Term::new(Word::boxed(goal.object())))
    }

    pub(crate) fn pinned(self, pin: &Pin) -> Term<'h> {
        Term::new(self.heap().pins.borrow().get(pin.0).expect("a pin stays on its node"))
    }

    /// Puts another term in the place of a pinned one, which it returns.
    pub(crate) fn repin(self, pin: &Pin, term: Term<'h>) -> Term<'h> {
        let old = self.pinned(pin);
        self.heap().pins.borrow_mut().set(pin.0, term.0);
        old
    }

    pub(crate) fn unpin(self, pin: Pin) -> Term<'h> {
        let term = self.pinned(&pin);
        let mut pins = self.heap().pins.borrow_mut();
        pins.set(pin.0, VACANT);
        pins.free.push(pin.0);
        term
    }

    #[inline]
    pub(crate) fn known_constant(self, index: usize) -> Option<Term<'h>> {
        // SAFETY: nothing else runs while the reference lives. Unlike `borrow`, it stores nothing.
        unsafe { self.heap().constants.try_borrow_unguarded() }.ok()?.get(index).map(Term::new)
    }

    pub(crate) fn keep_constant(self, index: usize, term: Term<'h>) {
        self.heap().constants.borrow_mut().set(index, term.0);
    }
}
