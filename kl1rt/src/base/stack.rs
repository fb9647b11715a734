//! How much of its thread's stack a node may use.
//!
//! A goal on the heap takes several times the room of a frame, so deep recursion is best left on
//! the stack. But a chain of tail calls fills the stack with dead frames, and is best unwound
//! early. The number of goals that an unwinding leaves tells the two apart.

use std::cell::Cell;

/// The size of a node's stack. Pages that are never touched use no memory.
pub(crate) const STACK_BYTES: usize = 512 << 20;
const USUAL_BUDGET: usize = 4 << 20;
/// The rest of the stack is for the calls between two checks.
const DEEP_BUDGET: usize = 384 << 20;
/// A slice that leaves at least this many goals was in a deep recursion.
const DEEP_RECURSION: usize = 16 << 10;
/// About how much larger a goal is than the frame that it stands for.
const GOAL_TO_FRAME: usize = 3;

pub(crate) struct Stack {
    /// An address near the bottom of the stack.
    base: usize,
    budget: Cell<usize>,
    /// The goals that have begun to wait while the stack was unwinding, in this slice.
    waiting: Cell<usize>,
}

impl Stack {
    /// Called near the bottom of the stack.
    pub(crate) fn new() -> Self {
        Self { base: address(), budget: Cell::new(USUAL_BUDGET), waiting: Cell::new(0) }
    }

    #[inline]
    fn depth(&self) -> usize {
        self.base.abs_diff(address())
    }

    /// Whether the stack in use exceeds the budget by more than `bytes`.
    #[inline]
    pub(crate) fn exceeds_budget_by(&self, bytes: usize) -> bool {
        self.depth() > self.budget.get() + bytes
    }

    /// Whether this slice goes on with a deep recursion.
    pub(crate) fn is_deep(&self) -> bool {
        self.budget.get() > USUAL_BUDGET
    }

    pub(crate) fn note_waiting_frame(&self) {
        self.waiting.update(|count| count + 1);
    }

    /// Sets the budget of the next slice, from how many goals the last slice has paused.
    pub(crate) fn adapt(&self, paused: usize, most_heap_bytes: usize) {
        let deep = DEEP_BUDGET.min(most_heap_bytes).max(USUAL_BUDGET);
        self.budget.set(if paused + self.waiting.take() >= DEEP_RECURSION {
            deep
        } else {
            USUAL_BUDGET
        });
    }

    /// Roughly how many bytes of goals a collection would make now, as it unwinds the stack.
    pub(crate) fn unwinding_cost(&self) -> usize {
        if self.is_deep() { GOAL_TO_FRAME * self.depth() } else { 0 }
    }
}

#[inline]
fn address() -> usize {
    let local = 0u8;
    std::hint::black_box(&raw const local).addr()
}
