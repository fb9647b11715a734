//! The stacks of ready goals of the priorities that are not running.

use std::collections::BTreeMap;
use std::mem;

use super::Stack;
use crate::base::Int;
use crate::machine::heap::word::Word;

/// Inserting into a sorted vector of so many is still quicker than into a tree.
const MOST_NEAR: usize = 256;
/// A buffer with room for more goals is not worth keeping empty.
const LARGEST_SPARE: usize = 1 << 14;

/// No stack here is empty.
#[derive(Default)]
pub(in crate::machine::heap) struct Levels {
    /// The highest priorities, in rising order.
    near: Vec<(Int, Stack)>,
    /// The others, all of which are lower.
    far: BTreeMap<Int, Stack>,
    /// The buffers of stacks that have become empty.
    spares: Vec<Vec<*mut Word>>,
}

impl Levels {
    /// The stack of a priority, if that is the highest.
    #[inline(always)]
    pub fn highest_stack(&mut self, priority: Int) -> Option<&mut Stack> {
        self.near.last_mut().filter(|it| it.0 == priority).map(|it| &mut it.1)
    }

    /// The stack of a priority, which the caller must not leave empty.
    #[inline(always)]
    pub fn stack(&mut self, priority: Int) -> &mut Stack {
        let count = self.near.len();
        // A goal that outranks the running one, and the running ones then, go straight on top.
        if count < MOST_NEAR && self.near.last().is_some_and(|highest| highest.0 < priority) {
            self.near
                .push((priority, Stack { goals: self.spares.pop().unwrap_or_default(), old: 0 }));
            return &mut self.near[count].1;
        }
        self.search(priority)
    }

    #[inline(never)]
    fn search(&mut self, priority: Int) -> &mut Stack {
        if self.near.len() == MOST_NEAR {
            self.far.extend(self.near.drain(..MOST_NEAR / 2));
        }
        let mut new = || Stack { goals: self.spares.pop().unwrap_or_default(), old: 0 };
        if self.far.last_key_value().is_some_and(|it| priority <= *it.0) {
            return self.far.entry(priority).or_insert_with(new);
        }
        let position = match self.near.last() {
            Some(highest) if highest.0 >= priority => {
                self.near.partition_point(|it| it.0 < priority)
            }
            _ => self.near.len(),
        };
        if position == self.near.len() {
            self.near.push((priority, new()));
        } else if self.near[position].0 != priority {
            self.near.insert(position, (priority, new()));
        }
        &mut self.near[position].1
    }

    /// Puts back the stack of a priority that has been running.
    #[inline(always)]
    pub fn put(&mut self, priority: Int, mut stack: Stack) {
        if !stack.goals.is_empty() {
            stack = mem::replace(self.stack(priority), stack);
        }
        if stack.goals.capacity() <= LARGEST_SPARE && self.spares.len() < MOST_NEAR {
            self.spares.push(stack.goals);
        }
    }

    #[inline]
    pub fn highest(&self) -> Option<Int> {
        self.near.last().map(|it| it.0).or_else(|| self.far.last_key_value().map(|it| *it.0))
    }

    #[inline]
    pub fn take_highest(&mut self) -> Option<(Int, Stack)> {
        self.near.pop().or_else(|| self.far.pop_last())
    }

    pub fn take(&mut self, priority: Int) -> Option<Stack> {
        match self.near.binary_search_by_key(&priority, |it| it.0) {
            Ok(position) => Some(self.near.remove(position).1),
            Err(_) => self.far.remove(&priority),
        }
    }

    /// From the lowest priority.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Int, &Stack)> {
        let far = self.far.iter().map(|(priority, stack)| (*priority, stack));
        far.chain(self.near.iter().map(|(priority, stack)| (*priority, stack)))
    }

    pub fn stacks_mut(&mut self) -> impl Iterator<Item = &mut Stack> {
        self.far.values_mut().chain(self.near.iter_mut().map(|it| &mut it.1))
    }
}

#[cfg(test)]
mod tests {
    use std::{iter, ptr};

    use super::*;

    #[test]
    fn priorities_come_out_from_the_highest_however_many_there_are() {
        let (mut levels, count) = (Levels::default(), 5 * MOST_NEAR as i64);
        for turn in 0..2 * count {
            levels.stack(Int::new(turn * 7 % count)).goals.push(ptr::null_mut());
        }
        let taken = iter::from_fn(|| levels.take_highest());
        let taken: Vec<_> = taken.map(|(level, stack)| (level.get(), stack.goals.len())).collect();
        assert_eq!(taken, Vec::from_iter((0..count).rev().map(|level| (level, 2))));
    }
}
