//! Goals: calls that could not be made at once, stored as data.

use std::marker::PhantomData;
use std::{ptr, slice};

use super::generation::LARGEST_SMALL_OBJECT;
use super::variable::{CELL_WORDS, make_cell};
use super::word::{Kind, Word};
use super::{Brand, Cx, FreshVars, MAX_ARITY, Term};
use crate::base::{Int, Place};
use crate::machine::Predicate;

const NEXT: usize = 1;
const PREDICATE: usize = 2;
const PRIORITY: usize = 3;
const ARGS: usize = 4;
/// A ready goal has no next waiter, so that slot holds its [`Goal::lead`], and this flag above it.
const SAW_ROTATION: u64 = 1 << 62;

/// A goal's record. It runs at most once: a goal that has waited gets a new record to wait again.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'h>(*mut Word, Brand<'h>);

impl<'h> Goal<'h> {
    /// # Safety
    /// `object` is the header of a goal in the heap branded `'h`.
    #[inline(always)]
    pub(super) unsafe fn at(object: *mut Word) -> Self {
        Self(object, PhantomData)
    }

    /// The length in words of a record with `arity` arguments.
    #[inline(always)]
    pub(super) const fn words(arity: usize) -> usize {
        ARGS + arity
    }

    #[inline(always)]
    pub(super) fn object(self) -> *mut Word {
        self.0
    }

    /// As [`Term::identity`].
    pub(crate) fn identity(self) -> u64 {
        Word::boxed(self.0).0
    }

    #[inline(always)]
    fn read(self, slot: usize) -> Word {
        debug_assert!(slot < ARGS);
        // SAFETY: every goal has the slots before its arguments (1, 2, 3).
        unsafe { self.0.add(slot).read() }
    }

    #[inline(always)]
    fn write_immediate(self, slot: usize, value: Word) {
        debug_assert!(slot < ARGS && !value.is_pointer());
        // SAFETY: as in `read`; an immediate needs no barrier, and these slots are never borrowed.
        // Volatile keeps it one whole store, which the next load need not wait for.
        unsafe { self.0.add(slot).write_volatile(value) }
    }

    #[inline(always)]
    pub(crate) fn predicate(self) -> &'static Predicate {
        // SAFETY: `write_goal` stored a `&'static Predicate` here.
        unsafe { &*(self.read(PREDICATE).0 as *const Predicate) }
    }

    #[inline(always)]
    pub(crate) fn place(self) -> Place {
        Place::from_bits(self.read(0).detail())
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> Int {
        Int::from_bits(self.read(PRIORITY).0)
    }

    pub(crate) fn set_priority(self, priority: Int) {
        self.write_immediate(PRIORITY, Word(priority.bits()));
    }

    /// The arguments that the predicate's function takes, then those that it returns.
    #[inline(always)]
    pub(crate) fn args(self) -> &'h [Term<'h>] {
        // SAFETY: the header counts the payload (3), and arguments stay as they are (2, 5).
        unsafe { slice::from_raw_parts(self.0.add(ARGS).cast(), self.read(0).size() + 1 - ARGS) }
    }

    /// Replaces the arguments by these, which are in the order of the source.
    ///
    /// # Safety
    /// The goal is in the nursery, and its arguments have not been borrowed (4, 5).
    #[inline(never)]
    unsafe fn reorder(self, args: &[Term<'h>]) {
        assert!(self.read(0).size() + 1 - ARGS == self.predicate().arity());
        self.predicate().positions().enumerate().for_each(|(slot, position)| {
            // SAFETY: there are as many positions as arguments.
            unsafe { self.0.add(ARGS + slot).write(args[position].0) };
        });
    }

    /// How many bytes a paused goal has allocated since it last let others run.
    pub(crate) fn lead(self) -> usize {
        Term::new(Word(self.read(NEXT).0 & !SAW_ROTATION))
            .as_int()
            .map_or(0, |lead| lead.get() as usize)
    }

    pub(crate) fn set_lead(self, bytes: usize) {
        if !self.is_waiting() {
            self.write_immediate(NEXT, Word(Int::new(bytes as i64).bits()));
        }
    }

    /// Notes that a goal was ready during a rotation of the ready goals. True if that has happened
    /// before.
    pub(crate) fn note_rotation(self) -> bool {
        let before = self.read(NEXT).0;
        if !self.is_waiting() {
            self.write_immediate(NEXT, Word(before | SAW_ROTATION));
        }
        before & SAW_ROTATION != 0
    }

    #[inline(always)]
    pub(crate) fn is_waiting(self) -> bool {
        self.read(0).kind() == Kind::WAITING_GOAL
    }

    #[inline(always)]
    pub(super) fn is_paused(self) -> bool {
        self.read(0).kind() == Kind::PAUSED_GOAL
    }

    /// Ensures that a waiting goal never runs, and drops its arguments. The empty record stays in
    /// its variable's list of waiters, since it links to the next.
    pub(crate) fn discard(self) {
        if self.is_waiting() {
            self.write_immediate(0, Word::header(Kind::READY_GOAL, ARGS - 1, 0));
        }
    }

    #[inline(always)]
    pub(super) fn set_waiting(self) {
        self.write_immediate(0, self.read(0).with_kind(Kind::WAITING_GOAL));
    }

    #[inline(always)]
    pub(super) fn set_ready(self) {
        self.write_immediate(0, self.read(0).with_kind(Kind::READY_GOAL));
        self.write_immediate(NEXT, Word::ZERO);
    }
}

impl<'h> Cx<'h> {
    /// A goal of the current priority, which is not yet scheduled.
    #[inline]
    pub(crate) fn goal(
        self,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) -> Goal<'h> {
        self.goal_with_outputs::<0>(predicate, &[args], at).0
    }

    /// As [`Self::goal`], with the arguments in the order of the source.
    #[inline(always)]
    pub(crate) fn goal_as_written(
        self,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) -> Goal<'h> {
        let goal = self.goal_with_outputs::<0>(predicate, &[args], at).0;
        if predicate.is_reordered {
            // SAFETY: the goal is new.
            unsafe { goal.reorder(args) };
        }
        goal
    }

    /// As [`Self::goal`], with `N` fresh variables after the arguments, which come in pieces.
    #[inline(always)]
    pub(crate) fn goal_with_outputs<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[&[Term<'h>]],
        at: Place,
    ) -> (Goal<'h>, FreshVars<'h, N>) {
        let arity = inputs.iter().map(|piece| piece.len()).sum::<usize>() + N;
        assert!(arity <= MAX_ARITY && N * CELL_WORDS <= LARGEST_SMALL_OBJECT);
        let (object, cells) = (self.allocate(Goal::words(arity)), self.allocate(N * CELL_WORDS));
        // SAFETY: the room is just allocated.
        unsafe {
            self.write_goal::<N>(object, Kind::READY_GOAL, predicate, inputs, cells, at);
            (Goal::at(object), FreshVars(cells, PhantomData))
        }
    }

    /// # Safety
    /// In the nursery, `object` has room for the goal and `cells` for `N` variables.
    #[inline(always)]
    pub(super) unsafe fn write_goal<const N: usize>(
        self,
        object: *mut Word,
        kind: Kind,
        predicate: &'static Predicate,
        inputs: &[&[Term<'h>]],
        cells: *mut Word,
        at: Place,
    ) {
        let arity = inputs.iter().map(|piece| piece.len()).sum::<usize>() + N;
        // SAFETY: guaranteed by the caller.
        unsafe {
            object.write(Word::header(kind, Goal::words(arity) - 1, at.bits()));
            object.add(NEXT).write(Word::ZERO);
            object.add(PREDICATE).write(Word(ptr::from_ref(predicate) as u64));
            object.add(PRIORITY).write(Word(self.priority().bits()));
            let mut slot = object.add(ARGS);
            for piece in inputs {
                for input in *piece {
                    // Volatile only so that so short a copy is not turned into a call of `memcpy`.
                    slot.write_volatile(input.0);
                    slot = slot.add(1);
                }
            }
            for index in 0..N {
                slot.add(index).write(make_cell(cells.add(index * CELL_WORDS)));
            }
        }
    }
}

impl<'h> Cx<'h> {
    /// The fast path for storing a call as a paused goal. It calls no function, and applies unless
    /// the chunk or the list of paused goals is full.
    #[inline(always)]
    pub(crate) fn try_pause<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[Term<'h>],
    ) -> Option<FreshVars<'h, N>> {
        let (heap, at) = (self.heap(), predicate.place);
        let words = Goal::words(inputs.len() + N) + N * CELL_WORDS;
        let end = heap.top.get().wrapping_add(words);
        // SAFETY: the room is free.
        unsafe {
            if words > LARGEST_SMALL_OBJECT
                || end > heap.limit.get()
                || !heap.agenda.try_note_paused(heap.top.get())
            {
                return None;
            }
            let (object, cells) = (heap.top.replace(end), end.sub(N * CELL_WORDS));
            self.write_goal::<N>(object, Kind::PAUSED_GOAL, predicate, &[inputs], cells, at);
            Some(FreshVars(cells, PhantomData))
        }
    }
}
