//! The collector: generational, copying and depth first.
//!
//! An object must survive two collections to become old. If one were enough, the tail of every busy
//! stream would be promoted, and once dead that tail would keep all later messages alive.

use std::{mem, ptr};

use super::agenda::{Contexts, Stack};
use super::copier::{Copier, header_of};
use super::generation::{self, Age, prefetch};
use super::roots::RootTable;
use super::word::{Kind, Word};
use super::{Memory, NodeHeap};

/// What a collection found.
pub(crate) struct Collection {
    /// Bytes now in the old generation.
    pub old: usize,
    /// Bytes now in the heap.
    pub held: usize,
    /// Goals that began to wait since the last collection but one, and still do.
    pub new_waiting: usize,
    /// Whether some goal waits on variables that nothing can bind.
    pub found_lost_goals: bool,
}

impl NodeHeap {
    /// Collects the young generations, or the whole heap if `major`.
    pub(crate) fn collect(&mut self, major: bool) -> Collection {
        self.0.node.collections.update(|count| count + 1);
        let heap = &mut self.0.heap;
        heap.top.set(ptr::null_mut());
        heap.limit.set(ptr::null_mut());
        heap.blocker.set(Word::ZERO);
        heap.last_formula.set(Word::ZERO);
        let Memory { pool, nursery, survivors, old, allocated_before, .. } = heap.memory.get_mut();
        *allocated_before += nursery.bytes();
        pool.free_spare_blocks();
        let condemned = [
            Some(nursery.condemn(Age::Nursery)),
            Some(survivors.condemn(Age::Promoting)),
            major.then(|| old.condemn(Age::Promoting)),
        ];
        let mut collector = Collector { copier: Copier::new(pool, survivors, old), major };
        let mut remembered = mem::take(heap.remembered.get_mut());
        if major {
            remembered.clear();
        }
        // A slot that changes often is listed many times, and the duplicates would stay while its
        // target is young.
        remembered.sort_unstable();
        remembered.dedup();
        let lists = heap.agenda.lists_mut();
        // SAFETY: these are all the roots (2, 4), and they reach only well-formed objects (3).
        let (new_waiting, found_lost_goals) = unsafe {
            for slot in remembered {
                collector.copier.update(slot, true);
            }
            for stack in lists.others.stacks_mut().chain([&mut lists.ready]) {
                collector.trace_stack(stack);
            }
            for goal in &mut lists.paused {
                *goal = collector.copier.trace(Word::boxed(*goal)).header_address();
            }
            collector.trace_table(heap.constants.get_mut());
            collector.trace_table(heap.pins.get_mut());
            let in_groups = collector.trace_contexts(heap.contexts.get_mut());
            let (new_waiting, found_lost_goals) = collector.sweep_waiting(&mut lists.waiting);
            (new_waiting + in_groups, found_lost_goals)
        };

        // SAFETY: tracing is over, and the condemned generations are released only below.
        if unsafe { heap.weak.get_mut().sweep(major) } {
            self.0.node.mailbox.request_yield();
        }
        *heap.remembered.get_mut() = collector.copier.remembered;
        // The nursery goes back last, so that its chunks, still in the cache, are the next used.
        for space in condemned.into_iter().flatten().rev() {
            space.release(pool, survivors, old);
        }
        let held = survivors.bytes() + old.bytes();
        Collection { old: old.bytes(), held, new_waiting, found_lost_goals }
    }
}

struct Collector<'a> {
    copier: Copier<'a>,
    major: bool,
}

/// Every method here needs its words and slots to belong to the heap under collection.
impl Collector<'_> {
    unsafe fn trace_stack(&mut self, stack: &mut Stack) {
        if self.major {
            stack.old = 0;
        }
        // SAFETY: a stack holds goals.
        unsafe {
            for goal in &mut stack.goals[stack.old..] {
                *goal = self.copier.trace(Word::boxed(*goal)).header_address();
            }
            stack.count_old();
        }
    }

    unsafe fn trace_table(&mut self, table: &mut RootTable) {
        if self.major {
            table.young = (0..table.slots.len()).collect();
        }
        // A slot that is used again and again would otherwise be listed ever more often.
        table.young.sort_unstable();
        table.young.dedup();
        table.young.retain(|&index| {
            let slot = &mut table.slots[index];
            // SAFETY: a table holds terms, and vacant slots, which are not pointers.
            slot.is_pointer()
                && unsafe {
                    *slot = self.copier.trace(*slot);
                    is_young(*slot)
                }
        });
    }

    /// Traces the last roots, the ready goals of groups, and then lists their goals that nothing
    /// can wake. Returns how many young goals of groups wait.
    unsafe fn trace_contexts(&mut self, Contexts { stacks, lost, .. }: &mut Contexts) -> usize {
        // SAFETY: all these hold goals, whose memory is intact until the condemned generations are
        // released.
        unsafe {
            stacks.values_mut().for_each(|it| self.trace_stack(&mut it.ready));
            for Stack { goals, old } in stacks.values().map(|it| &it.waiting) {
                lost.extend(goals[if self.major { 0 } else { *old }..].iter().filter(|&&goal| {
                    generation::age(goal) <= Age::Promoting
                        && goal.read().new_address().is_none()
                        && goal.read().kind() == Kind::WAITING_GOAL
                }));
            }
            for goal in lost {
                *goal = self.copier.trace(Word::boxed(*goal)).header_address();
            }
            stacks.values_mut().map(|it| self.sweep_waiting(&mut it.waiting).0).sum()
        }
    }

    /// Drops the goals that no longer wait. One that waits and was not reached is *lost*: it can
    /// never be woken, and is kept only for the report. Returns how many young goals wait, and
    /// whether any is lost.
    unsafe fn sweep_waiting(&mut self, waiting: &mut Stack) -> (usize, bool) {
        if self.major {
            waiting.old = 0;
        }
        let (mut kept, mut young, mut found_lost) = (waiting.old, 0, false);
        for index in waiting.old..waiting.goals.len() {
            let goal = waiting.goals[index];
            waiting.goals.get(index + 24).inspect(|&&later| prefetch(later));
            // SAFETY: the list holds goals, whose memory is intact until the condemned generations
            // are released.
            unsafe {
                if header_of(goal).kind() == Kind::WAITING_GOAL {
                    let moved = match goal.read().new_address() {
                        Some(copy) => Word::boxed(copy),
                        None => {
                            found_lost |= generation::age(goal) <= Age::Promoting;
                            self.copier.trace(Word::boxed(goal))
                        }
                    };
                    young += usize::from(is_young(moved));
                    waiting.goals[kept] = moved.header_address();
                    kept += 1;
                }
            }
        }
        waiting.goals.truncate(kept);
        // SAFETY: every goal left has just been traced, or is old.
        unsafe { waiting.count_old() };
        (young, found_lost)
    }
}

impl Stack {
    /// # Safety
    /// No goal above `old` lies in a condemned generation.
    #[inline]
    unsafe fn count_old(&mut self) {
        // SAFETY: guaranteed by the caller.
        let is_old = |goal: &&*mut Word| unsafe { generation::age(**goal) } == Age::Old;
        self.old += self.goals[self.old..].iter().take_while(is_old).count();
    }
}

/// # Safety
/// `word` is a term of the heap under collection.
#[inline(always)]
unsafe fn is_young(word: Word) -> bool {
    // SAFETY: guaranteed by the caller.
    word.is_pointer() && unsafe { generation::age(word.address()) } != Age::Old
}
