//! How much of its thread's stack a node may use.
//!
//! A goal on the heap takes several times the room of a frame, so deep recursion is best left on
//! the stack. But a chain of tail calls fills the stack with dead frames, and is best unwound
//! early. The number of goals that an unwinding leaves tells the two apart.

use std::cell::Cell;
use std::hint::black_box;

/// A slice that leaves at least this many goals was in a deep recursion.
const DEEP_RECURSION: usize = 16 << 10;
/// About how much larger a goal is than the frame that it stands for.
const GOAL_TO_FRAME: usize = 3;

/// Pages that are never touched use no memory, but they do use address space.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum StackSize {
    Large,
    /// For a call from Rust that may lie idle, of which a process can have thousands.
    Small(Frames),
}

/// How a program's functions were compiled, which decides how large their frames may be.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Frames {
    Optimised,
    Unoptimised,
}

impl Frames {
    /// Those of the crate that this is inlined into. No `cfg` tells whether a crate is optimised,
    /// and the runtime may have other settings than the program.
    #[inline]
    pub(crate) fn of_caller() -> Self {
        // Only optimised code gives two variables the same place, one after the other.
        let first = {
            let mut local = 0_u64;
            black_box(&raw mut local).addr()
        };
        let second = {
            let mut local = 0_u64;
            black_box(&raw mut local).addr()
        };
        if black_box(first) == second { Self::Optimised } else { Self::Unoptimised }
    }
}

impl StackSize {
    pub(crate) const fn bytes(self) -> usize {
        match self {
            Self::Large => 512 << 20,
            Self::Small(_) => 8 << 20,
        }
    }

    /// The usual budget, and that of a deep recursion. The rest of the stack is for the calls
    /// between two checks.
    const fn budgets(self) -> (usize, usize) {
        match self {
            Self::Large => (4 << 20, 384 << 20),
            Self::Small(_) => (1 << 20, 1 << 20),
        }
    }

    /// The most steps between two checks. On a small stack their frames then take at most 3 MB, if
    /// an unoptimised one has 48 KB and an optimised one 6 KB. A function that may need more checks
    /// for itself.
    const fn most_steps(self) -> isize {
        match self {
            Self::Large => isize::MAX,
            Self::Small(Frames::Optimised) => 512,
            Self::Small(Frames::Unoptimised) => 64,
        }
    }
}

pub(crate) struct Stack {
    size: StackSize,
    /// An address near the bottom of the stack.
    base: usize,
    budget: Cell<usize>,
    /// The goals that have begun to wait while the stack was unwinding, in this slice.
    waiting: Cell<usize>,
}

impl Stack {
    /// Called near the bottom of the stack.
    pub(crate) fn new(size: StackSize) -> Self {
        Self { size, base: address(), budget: Cell::new(size.budgets().0), waiting: Cell::new(0) }
    }

    /// As much of `fuel` as may be spent before the depth is checked again.
    #[inline]
    pub(crate) fn allows(&self, fuel: isize) -> isize {
        fuel.min(self.size.most_steps())
    }

    #[inline]
    fn depth(&self) -> usize {
        self.base.abs_diff(address())
    }

    /// Whether the stack in use exceeds the budget by more than `bytes`, or by a quarter of its
    /// size.
    #[inline]
    pub(crate) fn exceeds_budget_by(&self, bytes: usize) -> bool {
        self.depth() > self.budget.get() + bytes.min(self.size.bytes() / 4)
    }

    /// Whether this slice goes on with a deep recursion.
    pub(crate) fn is_deep(&self) -> bool {
        self.budget.get() > self.size.budgets().0
    }

    pub(crate) fn note_waiting_frame(&self) {
        self.waiting.update(|count| count + 1);
    }

    /// Sets the budget of the next slice, from how many goals the last slice has paused.
    pub(crate) fn adapt(&self, paused: usize, most_heap_bytes: usize) {
        let (usual, deep) = self.size.budgets();
        let is_deep = paused + self.waiting.take() >= DEEP_RECURSION;
        self.budget.set(if is_deep { deep.min(most_heap_bytes).max(usual) } else { usual });
    }

    /// Roughly how many bytes of goals a collection would make now, as it unwinds the stack.
    pub(crate) fn unwinding_cost(&self) -> usize {
        if self.is_deep() { GOAL_TO_FRAME * self.depth() } else { 0 }
    }
}

#[inline]
fn address() -> usize {
    let local = 0u8;
    black_box(&raw const local).addr()
}
