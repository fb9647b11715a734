//! The reading end of a stream: a cursor over the runs of a list.

use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

use super::word::Word;
use super::{Brand, Cx, Term};
use crate::base::Int;

/// A position in a list. It may stand for any term, and converts back to one at no loss.
#[derive(Clone, Copy)]
pub struct Receiver<'h> {
    /// Holds the next message, or a link to the rest. A variable's cell is such a link too.
    slot: *const Word,
    brand: Brand<'h>,
}

/// What a list starts with.
pub enum Recv<T, R> {
    /// `[Message|Rest]`
    Message(T, R),
    /// `[]`
    Closed,
    /// An unbound variable, which is noted as a reason to wait, or else no list at all.
    Pending,
}

/// A type as which a loop reads its messages.
pub trait Message<'h> {
    /// Converts a term that the compiler has shown to have this type.
    fn of(term: Term<'h>) -> Self;
}

impl<'h> Message<'h> for Term<'h> {
    #[inline(always)]
    fn of(term: Self) -> Self {
        term
    }
}

impl<'h> Message<'h> for Int {
    #[inline(always)]
    fn of(term: Term<'h>) -> Self {
        term.to_int()
    }
}

static CLOSED: Word = Word(Word::NIL.0 | 0b100);

impl<'h> Receiver<'h> {
    /// # Safety
    /// `slot` is a slot of a finished run, or a variable's cell, in the heap branded `'h`.
    #[inline(always)]
    pub(super) unsafe fn at(slot: *const Word) -> Self {
        Self { slot, brand: PhantomData }
    }

    #[inline(always)]
    fn word(self) -> Word {
        // SAFETY: what the caller of `at` guaranteed holds for the whole slice (2).
        unsafe { self.slot.read() }
    }

    /// Whether the run has no more messages.
    #[inline(always)]
    pub(crate) fn is_at_link(self) -> bool {
        self.word().is_link()
    }

    /// The next message and what follows it, unless the run has no more.
    #[inline(always)]
    pub(super) fn next_in_run<T: Message<'h>>(self) -> Option<(T, Self)> {
        let word = self.word();
        if word.is_link() {
            return None;
        }
        // SAFETY: a message is never the last slot of its run (3).
        Some((T::of(Term::new(word)), unsafe { Self::at(self.slot.add(1)) }))
    }

    /// The next `N` messages and what follows them, if the run has that many.
    #[inline(always)]
    pub(super) fn next_several<const N: usize>(self) -> Option<([Term<'h>; N], Self)> {
        // SAFETY: a slot is read only if the one before it is a message, and so not the last (3).
        unsafe {
            if (0..N).any(|index| self.slot.add(index).read().is_link()) {
                return None;
            }
            // Only so that LLVM reloads the messages, with vector loads.
            compiler_fence(Ordering::Acquire);
            Some((self.slot.cast::<[Term<'h>; N]>().read(), Self::at(self.slot.add(N))))
        }
    }

    /// Looks at the next message.
    #[inline(always)]
    #[must_use]
    pub fn recv(self, cx: Cx<'h>) -> Recv<Term<'h>, Receiver<'h>> {
        if let Some((message, rest)) = self.next_in_run() {
            Recv::Message(message, rest)
        } else if let Some(slot) = self.word().linked_list_address() {
            // SAFETY: a list points to a message (3).
            unsafe { Recv::at(slot) }
        } else {
            cx.recv_other(Term::new(self.word().unlinked()))
        }
    }

    /// Looks at the next message of a stream that the compiler has shown to carry integers.
    #[inline(always)]
    #[must_use]
    pub fn recv_int(self, cx: Cx<'h>) -> Recv<Int, Receiver<'h>> {
        self.recv(cx).into_int()
    }
}

impl<'h> Recv<Term<'h>, Receiver<'h>> {
    /// # Safety
    /// `slot` holds a message of a finished run in the heap branded `'h`.
    #[inline(always)]
    unsafe fn at(slot: *const Word) -> Self {
        // SAFETY: guaranteed by the caller. A message is never the last slot of its run (3).
        unsafe { Self::Message(Term::new(slot.read()), Receiver::at(slot.add(1))) }
    }

    #[inline(always)]
    fn into_terms(self) -> Recv<Term<'h>, Term<'h>> {
        match self {
            Self::Message(message, rest) => Recv::Message(message, rest.into()),
            Self::Closed => Recv::Closed,
            Self::Pending => Recv::Pending,
        }
    }
}

impl<'h, R> Recv<Term<'h>, R> {
    #[inline(always)]
    fn into_int(self) -> Recv<Int, R> {
        match self {
            Self::Message(message, rest) => Recv::Message(message.to_int(), rest),
            Self::Closed => Recv::Closed,
            Self::Pending => Recv::Pending,
        }
    }
}

impl<'h> From<Receiver<'h>> for Term<'h> {
    #[inline]
    fn from(receiver: Receiver<'h>) -> Self {
        let word = receiver.word();
        Term::new(if word.is_link() { word.unlinked() } else { Word::list(receiver.slot) })
    }
}

impl<'h> Cx<'h> {
    /// Looks at the start of a list.
    #[inline(always)]
    #[must_use]
    pub fn recv(self, list: Term<'h>) -> Recv<Term<'h>, Term<'h>> {
        self.open(list).into_terms()
    }

    #[inline(always)]
    fn open(self, list: Term<'h>) -> Recv<Term<'h>, Receiver<'h>> {
        if list.0.is_list() {
            // SAFETY: a list points to a message (3).
            unsafe { Recv::at(list.0.list_address()) }
        } else {
            self.recv_other(list)
        }
    }

    /// As [`Self::recv`], for a term that is not itself a list.
    #[inline(always)]
    fn recv_other(self, term: Term<'h>) -> Recv<Term<'h>, Receiver<'h>> {
        if term.0 == Word::NIL {
            return Recv::Closed;
        }
        let word = self.resolve_or_block(term).0;
        if word.is_list() {
            // SAFETY: a list points to a message (3).
            unsafe { Recv::at(word.list_address()) }
        } else if word == Word::NIL {
            Recv::Closed
        } else {
            Recv::Pending
        }
    }

    /// Looks at the start of a list that the compiler has shown to hold integers.
    #[inline(always)]
    #[must_use]
    pub fn recv_int(self, list: Term<'h>) -> Recv<Int, Term<'h>> {
        self.recv(list).into_int()
    }

    /// `[A, B, ...|Rest]`: the first `N` items of a list, and what follows them.
    #[inline]
    #[must_use]
    pub fn take<const N: usize>(self, list: Term<'h>) -> Option<([Term<'h>; N], Term<'h>)> {
        if list.0.is_list() {
            // SAFETY: a list points to a message of a finished run (3).
            let start = unsafe { Receiver::at(list.0.list_address()) };
            if let Some((items, rest)) = start.next_several() {
                return Some((items, rest.into()));
            }
        }
        self.take_across_runs(list)
    }

    #[inline(never)]
    fn take_across_runs<const N: usize>(self, list: Term<'h>) -> Option<([Term<'h>; N], Term<'h>)> {
        let (mut items, mut cursor) = ([Term::NIL; N], self.receiver(list));
        for item in &mut items {
            let Recv::Message(message, rest) = cursor.recv(self) else { return None };
            (*item, cursor) = (message, rest);
        }
        Some((items, cursor.into()))
    }

    /// `[A, B, ...]`: the items of a list of just `N`.
    #[inline]
    #[must_use]
    pub fn items<const N: usize>(self, list: Term<'h>) -> Option<[Term<'h>; N]> {
        let (items, rest) = self.take(list)?;
        self.is(rest, Term::NIL).then_some(items)
    }

    /// A cursor at the start of a list.
    #[inline]
    #[must_use]
    pub fn receiver(self, list: Term<'h>) -> Receiver<'h> {
        let word = list.0;
        let slot = if word.is_list() || word.is_var() {
            word.address()
        } else if word == Word::NIL {
            &raw const CLOSED
        } else {
            self.link_to(word)
        };
        // SAFETY: each of the above holds a message of a run or a link (3).
        unsafe { Receiver::at(slot) }
    }

    #[cold]
    #[inline(never)]
    fn link_to(self, word: Word) -> *mut Word {
        let slot = self.allocate(1);
        // SAFETY: fills the room just allocated.
        unsafe { slot.write(word.linked()) };
        slot
    }
}
