//! The collector: generational, copying and depth first.
//!
//! An object must survive two collections to become old. If one were enough, the tail of every busy
//! stream would be promoted, and once dead that tail would keep all later messages alive.
//!
//! Copying skips bound variables and joins the runs of a list, so live data gets denser.

use std::{mem, ptr};

use super::agenda::{Contexts, Stack};
use super::generation::{
    self, Age, Generation, LARGEST_SMALL_OBJECT, Pool, prefetch, prefetch_after,
};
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
        let mut collector = Collector {
            pool,
            spaces: [survivors, old],
            pending: Vec::new(),
            remembered: Vec::new(),
            major,
        };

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
                collector.pending.push(Pending::new(slot, true));
                collector.drain();
            }
            for stack in lists.others.stacks_mut().chain([&mut lists.ready]) {
                collector.trace_stack(stack);
            }
            for goal in &mut lists.paused {
                *goal = collector.trace(Word::boxed(*goal)).header_address();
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
        *heap.remembered.get_mut() = collector.remembered;
        // The nursery goes back last, so that its chunks, still in the cache, are the next used.
        for space in condemned.into_iter().flatten().rev() {
            space.release(pool, survivors, old);
        }
        let held = survivors.bytes() + old.bytes();
        Collection { old: old.bytes(), held, new_waiting, found_lost_goals }
    }
}

/// A slot of a copied object that still points to where its target was. The low bit says
/// whether the slot is old.
#[derive(Clone, Copy)]
struct Pending(usize);

impl Pending {
    #[inline(always)]
    fn new(slot: *mut Word, is_old: bool) -> Self {
        Self(slot as usize | usize::from(is_old))
    }
}

struct Collector<'a> {
    pool: &'a mut Pool,
    /// The destinations of objects from the nursery, and of those being promoted.
    spaces: [&'a mut Generation; 2],
    pending: Vec<Pending>,
    remembered: Vec<*mut Word>,
    major: bool,
}

/// Every method here needs its words and slots to belong to the heap under collection.
impl Collector<'_> {
    unsafe fn trace(&mut self, root: Word) -> Word {
        // SAFETY: guaranteed by the caller.
        unsafe {
            let moved = self.evacuate(root);
            self.drain();
            moved
        }
    }

    unsafe fn trace_stack(&mut self, stack: &mut Stack) {
        if self.major {
            stack.old = 0;
        }
        // SAFETY: a stack holds goals.
        unsafe {
            for goal in &mut stack.goals[stack.old..] {
                *goal = self.trace(Word::boxed(*goal)).header_address();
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
                    *slot = self.trace(*slot);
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
                *goal = self.trace(Word::boxed(*goal)).header_address();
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
                    found_lost |= generation::age(goal) <= Age::Promoting
                        && goal.read().new_address().is_none();
                    let moved = self.trace(Word::boxed(goal));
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

    unsafe fn drain(&mut self) {
        while let Some(Pending(bits)) = self.pending.pop() {
            let slot = (bits & !1) as *mut Word;
            // SAFETY: a pending slot lies in a live object, and holds a term or a link.
            unsafe {
                let word = slot.read();
                let moved = self.evacuate(word.unlinked());
                slot.write(moved.linked_like(word));
                if bits & 1 != 0 && is_young(moved) {
                    self.remembered.push(slot);
                }
            }
        }
    }

    /// Where a term now is. Moves its outermost object if need be, and leaves the rest pending.
    #[inline(always)]
    unsafe fn evacuate(&mut self, mut word: Word) -> Word {
        // SAFETY: a pointer leads to an object or to its forwarding pointer (3).
        unsafe {
            loop {
                if !word.is_pointer() {
                    return word;
                }
                let from = word.address();
                let age = generation::age(from);
                if age > Age::Promoting {
                    return word;
                }
                prefetch_after(from, 4);
                let first = from.read();
                if let Some(to) = first.new_address() {
                    return Word(word.0 - from as u64 + to as u64);
                }
                let is_old = age == Age::Promoting;
                if word.is_boxed() {
                    if first.kind() != Kind::HOOK || is_live_hook(from) {
                        return Word::boxed(self.move_object(from, first, is_old));
                    }
                    word = from.add(1).read();
                } else if word.is_list() {
                    return Word::list(self.move_list(from, is_old));
                } else if first.unlinked() == word {
                    return Word::var(self.move_variable(from, is_old));
                } else {
                    word = skip_bound_variables(word);
                }
            }
        }
    }

    /// The free range of a destination generation, which is at least `words` long.
    #[inline(always)]
    fn room(&mut self, is_old: bool, words: usize) -> (*mut Word, *mut Word) {
        let space = &mut *self.spaces[usize::from(is_old)];
        if space.top.wrapping_add(words) > space.limit {
            (space.top, space.limit) = space.add_chunk(self.pool);
        }
        (space.top, space.limit)
    }

    #[inline(always)]
    fn allocate(&mut self, is_old: bool, words: usize) -> *mut Word {
        let (start, _) = self.room(is_old, words);
        self.spaces[usize::from(is_old)].top = start.wrapping_add(words);
        start
    }

    #[inline(always)]
    unsafe fn put(&mut self, slot: *mut Word, word: Word, is_old: bool) {
        // SAFETY: guaranteed by the caller.
        unsafe { slot.write(word) };
        if word.is_pointer() {
            prefetch(word.address());
            self.pending.push(Pending::new(slot, is_old));
        }
    }

    #[inline(always)]
    unsafe fn move_object(&mut self, from: *mut Word, header: Word, is_old: bool) -> *mut Word {
        let (words, has_terms) = header.payload();
        // SAFETY: the header describes the payload (3), and `to` has room for both.
        unsafe {
            let to = if words >= LARGEST_SMALL_OBJECT {
                generation::set_age(from, if is_old { Age::Old } else { Age::Survivor });
                from
            } else {
                let to = self.allocate(is_old, 1 + words);
                to.write(header);
                from.write(Word::moved_to(to));
                to
            };
            if has_terms {
                for index in (1..=words).rev() {
                    self.put(to.add(index), from.add(index).read(), is_old);
                }
            } else {
                ptr::copy(from.add(1), to.add(1), words);
            }
            to
        }
    }

    unsafe fn move_variable(&mut self, from: *mut Word, is_old: bool) -> *mut Word {
        let to = self.allocate(is_old, 2);
        // SAFETY: both are cells of two words.
        unsafe {
            to.write(Word::var(to).linked());
            self.put(to.add(1), from.add(1).read(), is_old);
            from.write(Word::moved_to(to));
        }
        to
    }

    /// Copies messages into one run for as long as the list goes on in objects of the same age. Any
    /// message may be pointed to, so each leaves a forwarding pointer.
    unsafe fn move_list(&mut self, mut from: *mut Word, is_old: bool) -> *mut Word {
        let (first, mut limit) = self.room(is_old, 2);
        let mut to = first;
        // SAFETY: `from` is always a message not yet moved, so its run has a slot after it (3), and
        // `to` always has room for it and for a link.
        unsafe {
            let age = generation::age(from);
            let tail = loop {
                self.put(to, from.read(), is_old);
                from.write(Word::moved_to(to));
                (from, to) = (from.add(1), to.add(1));
                let next = from.read();
                if let Some(moved) = next.new_address() {
                    break Word::list(moved);
                }
                if next.is_link() {
                    let tail = skip_bound_variables(next.unlinked());
                    from = tail.address();
                    // A list is mostly built front to back, with some garbage between its cells.
                    prefetch_after(from.wrapping_add(56), 4);
                    if !tail.is_list()
                        || generation::age(from) != age
                        || from.read().new_address().is_some()
                    {
                        break tail;
                    }
                }
                if to.add(1) == limit {
                    self.spaces[usize::from(is_old)].top = limit;
                    let link = to;
                    (to, limit) = self.room(is_old, 2);
                    link.write(Word::list(to).linked());
                }
            };
            self.put(to, tail.linked(), is_old);
            self.spaces[usize::from(is_old)].top = to.add(1);
        }
        first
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
/// `word` is a term of the heap under collection. So it is for the functions below.
#[inline(always)]
unsafe fn is_young(word: Word) -> bool {
    // SAFETY: guaranteed by the caller.
    word.is_pointer() && unsafe { generation::age(word.address()) } != Age::Old
}

#[inline(always)]
unsafe fn header_of(object: *mut Word) -> Word {
    // SAFETY: an object starts with its header, or with the address of its copy.
    unsafe { object.read().new_address().unwrap_or(object).read() }
}

/// A hook is stale once its goal has been woken through another variable.
unsafe fn is_live_hook(hook: *mut Word) -> bool {
    // SAFETY: the second slot of a hook not yet moved is its goal (3).
    unsafe { header_of(hook.add(2).read().header_address()).kind() == Kind::WAITING_GOAL }
}

/// The first term along a chain that is not a condemned, bound variable. Shortens the chain, so
/// that many pointers into it do not each pay for its length.
#[inline(always)]
unsafe fn skip_bound_variables(start: Word) -> Word {
    // SAFETY: a variable points to its cell, which holds a link or a forwarding pointer (3).
    unsafe {
        let mut end = start;
        while end.is_var() && generation::age(end.address()) <= Age::Promoting {
            let value = end.address().read();
            if value.new_address().is_some() || value.unlinked() == end {
                break;
            }
            end = value.unlinked();
        }
        let mut word = start;
        while word != end {
            word = word.address().replace(end.linked()).unlinked();
        }
        end
    }
}
