//! Outputs that a loop builds from the outside in: streams, and structures with a hole.
//!
//! What is built here is new in this slice and unreachable by other goals until it is complete, so
//! it needs no barrier, and a builder that is dropped half-way leaves only garbage.

use std::marker::PhantomData;
use std::ptr;

use super::receiver::Message;
use super::word::{Kind, Word};
use super::{Brand, Cx, MAX_ARITY, Receiver, Term};
use crate::base::{Atom, Place};
use crate::machine::{Build, Items, OtherOutputs, Predicate, Preemption};

const FIRST_RUN: usize = 8;
const LONGEST_RUN: usize = 2048;
const STRIDE: usize = 8;
/// The last slot of a run with no room, at which a sender stands until its first message.
static NO_RUN: Word = Word::ZERO;

/// Remembers the pieces of an output that a loop has handed over to other goals.
#[derive(Clone, Copy)]
struct Splices<'h> {
    /// The first piece, which is the result; the variable that the current piece will be unified
    /// with; and the place of that unification in the source.
    state: Option<(Term<'h>, Term<'h>, Place)>,
}

impl<'h> Splices<'h> {
    #[inline(always)]
    fn finish(self, cx: Cx<'h>, piece: Term<'h>) -> Term<'h> {
        let Some((result, target, at)) = self.state else { return piece };
        cx.fulfil(target, piece, at);
        result
    }

    #[inline(always)]
    fn redirect(&mut self, cx: Cx<'h>, piece: Term<'h>, target: Term<'h>, at: Place) {
        let result = self.finish(cx, piece);
        let target = cx.resolved(target);
        if !cx.try_promise(target) {
            // The loop is paused as a goal, which deals with the waiting goals when it resumes.
            cx.node().overtake(Preemption::Yield, 0);
        }
        self.state = Some((result, target, at));
    }
}

/// The writing end of a stream. Its messages lie side by side, and readers see them all at once
/// when the loop that sends them ends or pauses.
pub struct Sender<'h> {
    /// Null while there is no message.
    first: *mut Word,
    next: *mut Word,
    /// The last slot of the current run, kept for its link. Until then it holds the run's length.
    last: *mut Word,
    splices: Splices<'h>,
}

impl<'h> Sender<'h> {
    /// A stream with no messages yet.
    #[inline]
    #[must_use]
    pub fn new(_: Cx<'h>) -> Self {
        let last = (&raw const NO_RUN).cast_mut();
        Self { first: ptr::null_mut(), next: last, last, splices: Splices { state: None } }
    }

    /// The stream of what `fill` sends, followed by what it returns.
    #[inline(always)]
    #[must_use]
    pub fn collect(cx: Cx<'h>, fill: impl FnOnce(&mut Self) -> Term<'h>) -> Term<'h> {
        let mut sender = Self::new(cx);
        let rest = fill(&mut sender);
        sender.end_with(cx, rest)
    }

    /// The stream of what `fill` sends, followed by `tail`.
    #[inline(always)]
    #[must_use]
    pub fn prepend(cx: Cx<'h>, tail: impl Build<'h>, fill: impl FnOnce(&mut Self)) -> Term<'h> {
        let tail = tail.build(cx);
        let mut sender = Self::new(cx);
        fill(&mut sender);
        sender.end_with(cx, tail)
    }

    /// `Out = [Message|Rest]`, going on with `Rest`.
    #[inline]
    pub fn send(&mut self, cx: Cx<'h>, message: impl Build<'h>) {
        // Building runs the caller's code, which must not find a link to a run that is empty.
        let message = message.build(cx);
        if self.next == self.last {
            super::unlikely();
            if self.first.is_null() {
                self.begin(cx, FIRST_RUN);
            } else {
                // SAFETY: `last` is the last slot of the current run, and holds its length.
                (self.next, self.last) = unsafe { extend(cx, self.last) };
            }
        }
        // SAFETY: `next` lies before `last` in the same run.
        unsafe {
            self.next.write(message.0);
            self.next = self.next.add(1);
        }
    }

    #[inline(always)]
    fn begin(&mut self, cx: Cx<'h>, length: usize) {
        (self.first, self.last) = new_run(cx, length);
        self.next = self.first;
        // SAFETY: it has just been allocated. Knowing this, LLVM drops later tests.
        unsafe { std::hint::assert_unchecked(!self.first.is_null()) };
    }

    /// Sends what `map` makes of a message, and of each that follows it in its run. Returns the
    /// stream after those.
    #[inline]
    #[must_use]
    pub fn send_run<T: Message<'h>, R: Build<'h> + Into<Term<'h>>>(
        &mut self,
        cx: Cx<'h>,
        mut message: T,
        mut rest: Receiver<'h>,
        map: impl Fn(T) -> R,
    ) -> Receiver<'h> {
        loop {
            self.send(cx, map(message));
            // One capacity check covers several messages, so LLVM can vectorise the mapping.
            while self.next.wrapping_add(STRIDE) <= self.last
                && let Some((messages, after)) = rest.next_several::<STRIDE>()
            {
                // SAFETY: `STRIDE` slots lie before `last` in the same run.
                unsafe {
                    for (index, message) in messages.into_iter().enumerate() {
                        self.next.add(index).write(map(T::of(message)).into().0);
                    }
                    self.next = self.next.add(STRIDE);
                }
                rest = after;
            }
            let Some(next) = rest.next_in_run() else { return rest };
            (message, rest) = next;
        }
    }

    /// The length of the current run, if it is full.
    #[inline(always)]
    pub(crate) fn full_run(&self) -> Option<usize> {
        // SAFETY: `last` is the last slot of the current run, and holds its length.
        (self.next == self.last).then(|| unsafe { self.last.read() }.0 as usize)
    }

    /// Cuts the current run short, so that one more message fills it.
    #[inline(always)]
    pub(crate) fn leave_room_for_one(&mut self, cx: Cx<'h>) {
        if self.first.is_null() {
            self.begin(cx, 2);
        } else if self.next != self.last {
            // SAFETY: `next` lies before `last` in the same run.
            unsafe {
                self.last = self.next.add(1);
                self.last.write(Word(FIRST_RUN as u64));
            }
        }
    }

    /// `Out = []`. Returns the whole stream.
    #[inline]
    #[must_use]
    pub fn close(self, cx: Cx<'h>) -> Term<'h> {
        self.end_with(cx, Term::NIL)
    }

    /// `Out = Tail`. Returns the whole stream.
    #[inline]
    #[must_use]
    pub fn end_with(self, cx: Cx<'h>, tail: impl Build<'h>) -> Term<'h> {
        let tail = tail.build(cx);
        self.give_back_room(cx);
        self.splices.finish(cx, self.piece(tail))
    }

    /// If nothing lies after this run, the room that it has not used can go back. The caller must
    /// send no more.
    #[inline(always)]
    fn give_back_room(&self, cx: Cx<'h>) {
        let top = &cx.heap().top;
        if !self.first.is_null() && top.get() == self.last.wrapping_add(1) {
            top.set(self.next.wrapping_add(1));
        }
    }

    /// Leaves the rest of the stream to a goal, as [`Cx::suspend`] does. Returns the whole stream.
    #[inline(always)]
    #[must_use]
    pub fn continue_with(
        self,
        cx: Cx<'h>,
        predicate: &'static Predicate,
        inputs: impl Items<'h>,
    ) -> Term<'h> {
        self.give_back_room(cx);
        let rest = cx.suspend::<Term<'h>>(predicate, inputs);
        self.splices.finish(cx, self.piece(rest))
    }

    /// Leaves the next part of the stream to a goal, as [`Cx::suspend`] does. The goal has a
    /// difference list, and the stream goes on at the tail of that.
    #[inline]
    pub fn leave_to(&mut self, cx: Cx<'h>, predicate: &'static Predicate, inputs: impl Items<'h>) {
        self.leave_with_outputs::<()>(cx, predicate, inputs);
    }

    /// As [`Self::leave_to`], and gives variables for the goal's other outputs.
    #[inline]
    pub fn leave_with_outputs<R: OtherOutputs<'h>>(
        &mut self,
        cx: Cx<'h>,
        predicate: &'static Predicate,
        inputs: impl Items<'h>,
    ) -> R {
        R::of_goal(self, cx, predicate, &inputs.terms(cx))
    }

    /// `Out = Tail`, going on with `rest`, which is some other term: mostly the end of `Tail`.
    #[inline]
    pub fn splice(&mut self, cx: Cx<'h>, tail: Term<'h>, rest: Term<'h>, at: Place) {
        self.splice_in_line(cx, tail, rest, at);
    }

    #[inline(always)]
    pub(crate) fn splice_in_line(&mut self, cx: Cx<'h>, tail: Term<'h>, rest: Term<'h>, at: Place) {
        let piece = self.piece(tail);
        *self = Self { splices: self.splices, ..Self::new(cx) };
        self.splices.redirect(cx, piece, rest, at);
    }

    /// Ends the run. The caller must not write to it again.
    #[inline(always)]
    fn piece(&self, tail: Term<'h>) -> Term<'h> {
        if self.first.is_null() {
            return tail;
        }
        // SAFETY: `next` is at most `last`; with its link every run from `first` on is finished.
        unsafe {
            self.next.write(tail.0.linked());
            Receiver::at(self.first).into()
        }
    }
}

#[inline(always)]
fn new_run(cx: Cx<'_>, length: usize) -> (*mut Word, *mut Word) {
    let first = cx.allocate(length);
    // SAFETY: within the room just allocated.
    unsafe {
        let last = first.add(length - 1);
        last.write(Word(length as u64));
        (first, last)
    }
}

/// Makes room after a full run: in place if nothing has been allocated since, else by a link.
///
/// # Safety
/// `last` is the last slot of an unfinished run, and holds its length.
#[cold]
#[inline(never)]
unsafe fn extend(cx: Cx<'_>, last: *mut Word) -> (*mut Word, *mut Word) {
    // SAFETY: guaranteed by the caller. Chunks start with a header, so adjacent runs share a chunk.
    unsafe {
        // A run that stays the newest object can give back unused room, so it may grow faster.
        let growth = if cx.heap().top.get() == last.add(1) { 16 } else { 4 };
        let length = (last.read().0 as usize * growth).min(LONGEST_RUN);
        let (first, new_last) = new_run(cx, length);
        if first == last.add(1) {
            return (last, new_last);
        }
        last.write(Word::list(first).linked());
        (first, new_last)
    }
}

/// An output whose outer layers are known, and whose middle is still to come.
pub struct Hole<'h> {
    whole: *mut Word,
    gap: *mut Word,
    splices: Splices<'h>,
    brand: Brand<'h>,
}

impl<'h> Hole<'h> {
    /// An output that is all hole.
    #[inline]
    #[must_use]
    pub fn new(cx: Cx<'h>) -> Self {
        let whole = cx.allocate(1);
        Self { whole, gap: whole, splices: Splices { state: None }, brand: PhantomData }
    }

    /// `Out = name(before..., Inner, after...)`, going on with `Inner`.
    #[inline]
    pub fn nest<const B: usize, const A: usize>(
        &mut self,
        cx: Cx<'h>,
        name: Atom,
        before: [Term<'h>; B],
        after: [Term<'h>; A],
    ) {
        const { assert!(B + A < MAX_ARITY) };
        let object = cx.allocate(2 + B + A);
        // SAFETY: fills the room just allocated but for the new gap, and then the old gap.
        unsafe {
            object.write(Word::header(Kind::COMPOUND, 1 + B + A, name.index()));
            object.add(1).cast::<[Term<'h>; B]>().write(before);
            object.add(2 + B).cast::<[Term<'h>; A]>().write(after);
            self.gap.write(Word::boxed(object));
            self.gap = object.add(1 + B);
        }
    }

    /// `Out = Value`. Returns the whole output.
    #[inline]
    #[must_use]
    pub fn end_with(self, cx: Cx<'h>, value: impl Build<'h>) -> Term<'h> {
        let value = value.build(cx);
        self.splices.finish(cx, self.piece(value))
    }

    /// Leaves the hole to a goal, as [`Cx::suspend`] does. Returns the whole output.
    #[inline]
    #[must_use]
    pub fn continue_with(
        self,
        cx: Cx<'h>,
        predicate: &'static Predicate,
        inputs: impl Items<'h>,
    ) -> Term<'h> {
        self.end_with(cx, cx.suspend::<Term<'h>>(predicate, inputs))
    }

    /// `Out = Value`, going on with `rest`, which is some other term: mostly a part of `Value`.
    #[inline]
    pub fn splice(&mut self, cx: Cx<'h>, value: Term<'h>, rest: Term<'h>, at: Place) {
        let piece = self.piece(value);
        self.gap = self.whole;
        self.splices.redirect(cx, piece, rest, at);
    }

    /// Fills the gap. The caller must not write to it again, unless it is `whole`.
    #[inline(always)]
    fn piece(&self, value: Term<'h>) -> Term<'h> {
        // SAFETY: the gap is the only slot not yet written, and `whole` is it or was one.
        unsafe {
            self.gap.write(value.0);
            Term::new(self.whole.read())
        }
    }
}
