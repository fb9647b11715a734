//! Copies what a root leads to out of the condemned generations, depth first.
//!
//! Copying skips bound variables and joins the runs of a list, so live data gets denser.
//!
//! Every function here needs its words and slots to belong to the heap under collection.

use std::ptr;

use super::generation::{
    self, Age, Generation, LARGEST_SMALL_OBJECT, Pool, prefetch, prefetch_after,
};
use super::variable::{CELL_WORDS, NO_WAITERS_IF_OLD};
use super::word::{Kind, Word};

/// Slots of a copied object that still point to where their targets were.
#[derive(Clone, Copy)]
struct Slots {
    next: *mut Word,
    end: *mut Word,
    is_old: bool,
}

pub(super) struct Copier<'a> {
    pool: &'a mut Pool,
    /// The destinations of objects from the nursery, and of those being promoted.
    spaces: [&'a mut Generation; 2],
    pending: Vec<Slots>,
    /// The old slots that point to young objects.
    pub remembered: Vec<*mut Word>,
}

impl<'a> Copier<'a> {
    pub fn new(pool: &'a mut Pool, survivors: &'a mut Generation, old: &'a mut Generation) -> Self {
        Self { pool, spaces: [survivors, old], pending: Vec::new(), remembered: Vec::new() }
    }

    /// Where a term is once all of it has been copied.
    #[inline]
    pub unsafe fn trace(&mut self, mut root: Word) -> Word {
        // SAFETY: guaranteed by the caller.
        unsafe { self.update(&raw mut root, false) };
        root
    }

    /// Copies all of what a slot holds, and has the slot point to the copy.
    #[inline(never)]
    pub unsafe fn update(&mut self, slot: *mut Word, is_old: bool) {
        let mut slots = Slots { next: slot, end: slot.wrapping_add(1), is_old };
        loop {
            if slots.next == slots.end {
                let Some(others) = self.pending.pop() else { return };
                slots = others;
            }
            // SAFETY: the slots lie in a live object, and hold terms or links.
            unsafe {
                let (slot, word) = (slots.next, slots.next.read());
                slots.next = slot.add(1);
                if word.is_pointer() {
                    let holder_is_old = slots.is_old;
                    let (moved, is_young) = self.evacuate(word.unlinked(), &mut slots);
                    slot.write(moved.linked_like(word));
                    if holder_is_old && is_young {
                        self.remembered.push(slot);
                    }
                }
            }
        }
    }

    /// Where a pointer now leads, and whether that is young. If this moves an object, the object's
    /// own slots come before the rest of `slots`.
    #[inline(always)]
    unsafe fn evacuate(&mut self, mut word: Word, slots: &mut Slots) -> (Word, bool) {
        // SAFETY: a pointer leads to an object or to its forwarding pointer (3).
        unsafe {
            loop {
                let from = word.address();
                let age = generation::age(from);
                if age > Age::Promoting {
                    return (word, age != Age::Old);
                }
                let (first, is_old) = (from.read(), age == Age::Promoting);
                if let Some(to) = first.new_address() {
                    return (Word(word.0 - from as u64 + to as u64), !is_old);
                }
                let (moved, parts) = if word.is_list() {
                    self.move_list(from, age)
                } else if word.is_boxed() && (first.kind() != Kind::HOOK || is_live_hook(from)) {
                    self.move_object(from, first, is_old)
                } else if word.is_boxed() {
                    word = from.add(1).read();
                    if !word.is_pointer() {
                        return (NO_WAITERS_IF_OLD, false);
                    }
                    continue;
                } else if first.unlinked() == word {
                    self.move_variable(from, is_old)
                } else {
                    word = match first.is_var() {
                        true => skip_bound_variables(word),
                        false => first.unlinked(),
                    };
                    if !word.is_pointer() {
                        return (word, false);
                    }
                    continue;
                };
                if parts.next != parts.end {
                    if slots.next != slots.end {
                        self.pending.push(*slots);
                    }
                    *slots = parts;
                }
                return (moved, !is_old);
            }
        }
    }

    /// The destination generation, with at least `words` free in its current chunk.
    #[inline(always)]
    fn space(&mut self, is_old: bool, words: usize) -> &mut Generation {
        let space = &mut *self.spaces[usize::from(is_old)];
        if space.top.wrapping_add(words) > space.limit {
            super::unlikely();
            (space.top, space.limit) = space.add_chunk(self.pool);
        }
        space
    }

    #[inline(always)]
    fn allocate(&mut self, is_old: bool, words: usize) -> *mut Word {
        let space = self.space(is_old, words);
        let start = space.top;
        space.top = start.wrapping_add(words);
        start
    }

    #[inline(always)]
    unsafe fn move_object(&mut self, from: *mut Word, header: Word, is_old: bool) -> (Word, Slots) {
        let (words, has_terms) = header.payload();
        // SAFETY: the header describes the payload (3), and `to` has room for both.
        unsafe {
            if words >= LARGEST_SMALL_OBJECT {
                generation::set_age(from, if is_old { Age::Old } else { Age::Survivor });
                let end = from.add(1 + if has_terms { words } else { 0 });
                return (Word::boxed(from), Slots { next: from.add(1), end, is_old });
            }
            prefetch_after(from, 2);
            let to = self.allocate(is_old, 1 + words);
            to.write(header);
            from.write(Word::moved_to(to));
            let mut slots = Slots { next: to, end: to, is_old };
            if !has_terms {
                ptr::copy_nonoverlapping(from.add(1), to.add(1), words);
                return (Word::boxed(to), slots);
            }
            for index in 1..words + 1 {
                put(to.add(index), from.add(index).read(), &mut slots);
            }
            (Word::boxed(to), slots)
        }
    }

    #[inline(always)]
    unsafe fn move_variable(&mut self, from: *mut Word, is_old: bool) -> (Word, Slots) {
        let to = self.allocate(is_old, CELL_WORDS);
        let mut slots = Slots { next: to, end: to, is_old };
        // SAFETY: both are cells of two words.
        unsafe {
            let waiters = match from.add(1).read() {
                waiters if waiters.is_pointer() => waiters,
                _ if is_old => NO_WAITERS_IF_OLD,
                _ => Word::ZERO,
            };
            to.write(Word::var(to).linked());
            put(to.add(1), waiters, &mut slots);
            from.write(Word::moved_to(to).linked());
        }
        (Word::var(to), slots)
    }

    /// Copies messages into one run for as long as the list goes on in objects of the same age, and
    /// the chunk lasts. Any message may be pointed to, so each leaves a forwarding pointer.
    #[inline(always)]
    unsafe fn move_list(&mut self, mut from: *mut Word, age: Age) -> (Word, Slots) {
        let is_old = age == Age::Promoting;
        let space = self.space(is_old, 2);
        let (first, last) = (space.top, space.limit.wrapping_sub(1));
        let (mut to, mut slots) = (first, Slots { next: first, end: first, is_old });
        // SAFETY: `from` is always a message not yet moved, so its run has a slot after it (3), and
        // `to` always has room for it and for a link.
        unsafe {
            let tail = loop {
                put(to, from.read(), &mut slots);
                from.write(Word::moved_to(to));
                (from, to) = (from.add(1), to.add(1));
                let next = from.read();
                if next.new_address().is_some() {
                    break if next.is_link() { Word::var(from) } else { Word::list(from) };
                } else if next.is_link() {
                    let tail = skip_bound_variables(next.unlinked());
                    from = tail.address();
                    if !tail.is_list()
                        || generation::age(from) != age
                        || from.read().new_address().is_some()
                    {
                        break tail;
                    }
                    // A list is mostly built front to back, with some garbage between its cells.
                    prefetch_after(from.wrapping_add(56), 2);
                }
                if to == last {
                    break Word::list(from);
                }
            };
            put(to, tail.linked(), &mut slots);
            space.top = to.add(1);
        }
        (Word::list(first), slots)
    }
}

/// Fills a slot of a copy. `slots` grows to span all of them that hold pointers.
#[inline(always)]
unsafe fn put(slot: *mut Word, word: Word, slots: &mut Slots) {
    // SAFETY: guaranteed by the caller.
    unsafe { slot.write(word) };
    if word.is_pointer() {
        prefetch(word.0 as *mut Word);
        if slots.next == slots.end {
            slots.next = slot;
        }
        slots.end = slot.wrapping_add(1);
    }
}

#[inline(always)]
pub(super) unsafe fn header_of(object: *mut Word) -> Word {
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
        let (mut end, mut last) = (start, start);
        while end.is_var() && generation::age(end.cell_address()) <= Age::Promoting {
            let value = end.cell_address().read();
            if value.new_address().is_some() || value.unlinked() == end {
                break;
            }
            (last, end) = (end, value.unlinked());
        }
        let mut word = start;
        while word != last {
            word = word.cell_address().replace(end.linked()).unlinked();
        }
        end
    }
}
