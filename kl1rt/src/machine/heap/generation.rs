//! Memory in aligned chunks, each of which records the age of the objects in it.

use std::alloc::{self, Layout};
use std::mem;
use std::thread::{self, JoinHandle};

use super::word::Word;

pub(super) const CHUNK_BYTES: usize = 256 << 10;
/// A longer object gets a block of its own, and never moves.
pub(super) const LARGEST_SMALL_OBJECT: usize = CHUNK_BYTES / 8 / 8;
/// The start of a chunk holds nothing but its age.
const CHUNK_HEADER_BYTES: usize = 4 << 10;
const HUGE_PAGE_BYTES: usize = 2 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
#[repr(u8)]
pub(super) enum Age {
    /// Allocated since the last collection.
    Nursery,
    /// Only during a collection: what lives here becomes old.
    Promoting,
    /// Has lived through one collection.
    Survivor,
    Old,
}

/// Each chunk keeps its age at a different offset, or all the ages would map to one cache set.
#[inline(always)]
fn age_cell(object: *mut Word) -> *mut Age {
    let address = object as usize;
    let colour = (address / CHUNK_BYTES * 64) % CHUNK_HEADER_BYTES;
    (address & !(CHUNK_BYTES - 1) | colour) as *mut Age
}

/// # Safety
/// `object` points into a small object, or to the start of a large one, in a [`Generation`].
#[inline(always)]
pub(super) unsafe fn age(object: *mut Word) -> Age {
    // SAFETY: such a pointer lies in the first chunk of its block, whose age is always set.
    unsafe { age_cell(object).read() }
}

/// # Safety
/// As for [`age`].
pub(super) unsafe fn set_age(object: *mut Word, age: Age) {
    // SAFETY: as in `age`.
    unsafe { age_cell(object).write(age) }
}

/// Starts to load what will soon be read.
#[inline(always)]
pub(super) fn prefetch(address: *mut Word) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect that a program can see, and every x86-64 has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Starts to load the cache lines that follow an object's own. The collector lays a term's parts
/// out there, and so does a loop that fills a hole, so one cache miss covers several levels of a
/// tree.
#[inline(always)]
pub(super) fn prefetch_after(object: *mut Word, lines: usize) {
    (1..lines + 1).for_each(|line| prefetch(object.wrapping_byte_add(64 * line)));
}

#[cold]
pub(super) fn out_of_memory(words: usize) -> ! {
    panic!("out of memory: could not allocate {} bytes", words.saturating_mul(8))
}

/// An allocation that starts on a chunk boundary.
struct Block {
    start: *mut Word,
    layout: Layout,
}

impl Block {
    fn new(bytes: usize, alignment: usize) -> Option<Self> {
        let layout = Layout::from_size_align(bytes, alignment).ok()?;
        // SAFETY: every caller asks for at least a chunk header, so the size is not zero.
        let start = unsafe { alloc::alloc(layout) }.cast::<Word>();
        assert!((start as isize) >= 0, "the collector needs the top bit of each address");
        (!start.is_null()).then(|| Self { start, layout })
    }

    fn range(&self) -> (usize, usize) {
        (self.start as usize, self.layout.size())
    }
}

/// A hint to the kernel about a range of memory. It changes none of the contents.
#[derive(Clone, Copy)]
enum Advice {
    /// A big heap spends much of its time on page faults and TLB misses without huge pages.
    HugePages = 14,
    /// Fault the pages in now, as if they were written.
    Populate = 23,
}

#[cfg(target_os = "linux")]
fn advise((address, length): (usize, usize), advice: Advice) {
    unsafe extern "C" {
        fn madvise(address: usize, length: usize, advice: i32) -> i32;
    }
    // SAFETY: neither advice changes what any memory holds, whoever owns it. It may be refused.
    unsafe { madvise(address, length, advice as i32) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: (usize, usize), _: Advice) {}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: allocated in `new` with this layout.
        unsafe { alloc::dealloc(self.start.cast(), self.layout) }
    }
}

/// Owns every chunk of a heap, and lends out those not in use.
#[derive(Default)]
pub(super) struct Pool {
    blocks: Vec<Block>,
    free: Vec<*mut Word>,
    /// The blocks of the large objects that died in the last collection. Faulting in new pages
    /// costs more than filling them, so a loop that makes one such object after another reuses
    /// these.
    spare: Vec<Block>,
    /// The thread that touches new pages early, so that the node does not wait for page faults.
    prefaulter: Option<JoinHandle<()>>,
}

impl Pool {
    fn take(&mut self) -> *mut Word {
        loop {
            match self.free.pop() {
                Some(chunk) => return chunk,
                None if self.try_grow() => {}
                None => out_of_memory(CHUNK_BYTES / 8),
            }
        }
    }

    fn take_large(&mut self, bytes: usize) -> Option<Block> {
        let fits =
            |block: &Block| (bytes..bytes.saturating_add(bytes / 4)).contains(&block.layout.size());
        if let Some(position) = self.spare.iter().rposition(fits) {
            return Some(self.spare.swap_remove(position));
        }
        // So that the spare blocks never add to the peak by more than their own size.
        self.spare.pop();
        let block = Block::new(bytes, CHUNK_BYTES)?;
        if bytes > 2 * HUGE_PAGE_BYTES {
            advise(block.range(), Advice::HugePages);
        }
        Some(block)
    }

    pub fn free_spare_blocks(&mut self) {
        self.spare.clear();
    }

    /// Ensures that `bytes` are free. Zeroing new pages can take the kernel as long as the
    /// program's own use of them, so another thread prefaults them, and they are the last to be
    /// taken.
    pub fn reserve(&mut self, bytes: usize) {
        let (blocks, chunks) = (self.blocks.len(), self.free.len());
        while self.free.len() * CHUNK_BYTES < bytes && self.try_grow() {}
        self.free.rotate_left(chunks);
        let ranges: Vec<_> = self.blocks[blocks..].iter().rev().map(Block::range).collect();
        if cfg!(target_os = "linux") && !ranges.is_empty() {
            self.await_prefaulter();
            let prefault = || ranges.into_iter().for_each(|it| advise(it, Advice::Populate));
            // If the thread cannot start, the pages are faulted in on first use.
            self.prefaulter = thread::Builder::new().spawn(prefault).ok();
        }
    }

    pub fn await_prefaulter(&mut self) {
        self.prefaulter.take().map(JoinHandle::join);
    }

    fn try_grow(&mut self) -> bool {
        // The first blocks are small, since a process may have thousands of small heaps.
        let bytes = HUGE_PAGE_BYTES << self.blocks.len().saturating_sub(1).min(2);
        // A small heap gains less from huge pages than it pays for getting them.
        let is_large = self.blocks.len() >= 2;
        let alignment = if is_large { HUGE_PAGE_BYTES } else { CHUNK_BYTES };
        let Some(block) = Block::new(bytes, alignment) else { return false };
        if is_large {
            advise(block.range(), Advice::HugePages);
        }
        let chunks = (0..bytes).step_by(CHUNK_BYTES).rev();
        self.free.extend(chunks.map(|offset| block.start.wrapping_byte_add(offset)));
        self.blocks.push(block);
        true
    }
}

/// The chunks and large objects of one age.
pub(super) struct Generation {
    age: Age,
    chunks: Vec<*mut Word>,
    large: Vec<Block>,
    large_bytes: usize,
    /// Where the collector copies to next, and how far it may go.
    pub top: *mut Word,
    pub limit: *mut Word,
}

impl Generation {
    pub fn new(age: Age) -> Self {
        let null = std::ptr::null_mut();
        Self { age, chunks: Vec::new(), large: Vec::new(), large_bytes: 0, top: null, limit: null }
    }

    pub fn bytes(&self) -> usize {
        self.chunks.len() * CHUNK_BYTES + self.large_bytes
            - (self.limit as usize - self.top as usize)
    }

    /// Returns the bounds of the new chunk's room.
    pub fn add_chunk(&mut self, pool: &mut Pool) -> (*mut Word, *mut Word) {
        let chunk = pool.take();
        // SAFETY: the pool's chunks are aligned and allocated.
        unsafe { set_age(chunk, self.age) };
        self.chunks.push(chunk);
        (chunk.wrapping_byte_add(CHUNK_HEADER_BYTES), chunk.wrapping_byte_add(CHUNK_BYTES))
    }

    pub fn add_large(&mut self, pool: &mut Pool, words: usize) -> Option<*mut Word> {
        let block = pool.take_large(words.checked_mul(8)?.checked_add(CHUNK_HEADER_BYTES)?)?;
        let start = block.start;
        // SAFETY: the block is aligned and has a chunk header.
        unsafe { set_age(start, self.age) };
        self.adopt(block);
        Some(start.wrapping_byte_add(CHUNK_HEADER_BYTES))
    }

    fn adopt(&mut self, block: Block) {
        self.large_bytes += block.layout.size();
        self.large.push(block);
    }

    /// Empties this generation, and returns what it held, now marked with `age`.
    pub fn condemn(&mut self, age: Age) -> Self {
        let condemned = mem::replace(self, Self::new(self.age));
        for start in condemned.chunks.iter().chain(condemned.large.iter().map(|it| &it.start)) {
            // SAFETY: these are the generation's own blocks.
            unsafe { set_age(*start, age) };
        }
        condemned
    }

    /// Frees a condemned generation, except for the large objects that the collector gave a new
    /// age.
    pub fn release(self, pool: &mut Pool, survivors: &mut Self, old: &mut Self) {
        for &chunk in self.chunks.iter().rev() {
            if cfg!(debug_assertions) {
                // SAFETY: the chunk is ours. Poisoning its start exposes stale pointers under
                // stress.
                unsafe { chunk.byte_add(CHUNK_HEADER_BYTES).write_bytes(0xfb, 256) };
            }
            pool.free.push(chunk);
        }
        for block in self.large {
            // SAFETY: the block is still allocated.
            match unsafe { age(block.start) } {
                Age::Survivor => survivors.adopt(block),
                Age::Old => old.adopt(block),
                Age::Nursery | Age::Promoting => pool.spare.push(block),
            }
        }
    }
}
