//! Weak references to goals, which tell when the variable that a goal waits on has become garbage.

use std::mem;

use super::generation::{self, Age};
use super::word::Word;
use super::{Cx, Goal};

#[derive(Default)]
pub(super) struct WeakTable {
    /// A goal, and the tag to report when it dies.
    slots: Vec<Option<(*mut Word, u64)>>,
    /// The slots that may point to young goals.
    young: Vec<usize>,
    free: Vec<usize>,
    dead: Vec<u64>,
}

/// Refers to a goal of the node that made it, for as long as something else does.
pub(crate) struct Weak(usize);

impl WeakTable {
    /// Updates the pointers to goals that have moved, and clears those to dead ones. True if any
    /// are dead.
    ///
    /// # Safety
    /// All that lives has been traced, and the condemned generations are not yet released.
    pub unsafe fn sweep(&mut self, major: bool) -> bool {
        if major {
            self.young = (0..self.slots.len()).collect();
        }
        self.young.retain(|&index| {
            let Some((goal, tag)) = &mut self.slots[index] else { return false };
            // SAFETY: every collection updates or clears the slot, so it points to a goal (2, 3).
            unsafe {
                if generation::age(*goal) <= Age::Promoting {
                    let Some(moved) = goal.read().new_address() else {
                        self.dead.push(*tag);
                        self.slots[index] = None;
                        return false;
                    };
                    *goal = moved;
                }
                generation::age(*goal) != Age::Old
            }
        });
        !self.dead.is_empty()
    }
}

impl<'h> Cx<'h> {
    pub(crate) fn weaken(self, goal: Goal<'h>, tag: u64) -> Weak {
        let table = &mut *self.heap().weak.borrow_mut();
        let index = table.free.pop().unwrap_or(table.slots.len());
        if index == table.slots.len() {
            table.slots.push(None);
        }
        table.slots[index] = Some((goal.object(), tag));
        table.young.push(index);
        Weak(index)
    }

    /// The goal, unless a collection has found it dead.
    pub(crate) fn upgrade(self, weak: &Weak) -> Option<Goal<'h>> {
        let (goal, _) = (*self.heap().weak.borrow().slots.get(weak.0)?)?;
        // SAFETY: the table holds only live goals of this heap, and the collector updates them (2).
        Some(unsafe { Goal::at(goal) })
    }

    pub(crate) fn forget(self, weak: Weak) {
        let table = &mut *self.heap().weak.borrow_mut();
        table.slots[weak.0] = None;
        table.free.push(weak.0);
    }

    /// As [`Self::take_dead_tags`], for the tags from `least` up.
    pub(crate) fn take_dead_tags_from(self, least: u64) -> Vec<u64> {
        self.heap().weak.borrow_mut().dead.extract_if(.., |tag| *tag >= least).collect()
    }

    /// The tags of the goals that have died since this was last asked.
    pub(crate) fn take_dead_tags(self) -> Vec<u64> {
        mem::take(&mut self.heap().weak.borrow_mut().dead)
    }
}
