//! The heap of one node: how terms and goals lie in memory, behind a safe API.
//!
//! The safety argument, which the `SAFETY` comments below this module cite by number:
//!
//! 1. **Brand.** A [`Cx<'h>`] exists only inside [`NodeHeap::enter`], for a lifetime that no other
//!    call shares, and everything branded `'h` points into that node's heap.
//! 2. **Stability.** Objects move or die only in [`NodeHeap::collect`], which needs the
//!    `&mut NodeHeap` that `enter` holds. Between slices the heap's own roots are the only pointers
//!    into it.
//! 3. **Well-formedness.** Every word that a branded value or a root can reach is laid out as
//!    [`word`] says. A writer does not publish an object until it is complete.
//! 4. **Barrier.** Each slot of an old object that points to a younger one is in `remembered`.
//! 5. **Immutability.** The arguments of compounds and goals do not change once they can be
//!    reached, so they may be borrowed as Rust slices. Arrays do change, and are never borrowed.
//!
//! A term may be used freely within its slice:
//!
//! ```
//! use kl1rt::prelude::*;
//! fn same_heap<'h>(cx: Cx<'h>, term: Term<'h>) -> Term<'h> {
//!     cx.cons(term, Term::NIL)
//! }
//! ```
//!
//! It cannot outlive the slice,
//!
//! ```compile_fail,E0521
//! use kl1rt::prelude::*;
//! thread_local!(static KEPT: std::cell::Cell<Term<'static>> = Term::NIL.into());
//! fn keep(cx: Cx<'_>) {
//!     KEPT.set(cx.var());
//! }
//! ```
//!
//! nor go to another heap, even one whose slice is shorter,
//!
//! ```compile_fail
//! use kl1rt::prelude::*;
//! fn other_heap<'h, 'longer: 'h>(cx: Cx<'h>, term: Term<'longer>) -> Term<'h> {
//!     cx.cons(term, Term::NIL)
//! }
//! ```
//!
//! nor to another thread, and neither can the context.
//!
//! ```compile_fail,E0277
//! use kl1rt::prelude::*;
//! fn other_thread(term: Term<'_>) {
//!     std::thread::scope(|scope| drop(scope.spawn(move || drop(term))));
//! }
//! ```
//!
//! ```compile_fail,E0277
//! use kl1rt::prelude::*;
//! fn other_thread(cx: Cx<'_>) {
//!     std::thread::scope(|scope| drop(scope.spawn(move || drop(cx))));
//! }
//! ```
//!
//! A closed stream cannot be written to.
//!
//! ```compile_fail,E0382
//! use kl1rt::prelude::*;
//! fn after_close(cx: Cx<'_>) {
//!     let mut out = Sender::new(cx);
//!     let list = out.close(cx);
//!     out.send(cx, list);
//! }
//! ```

#![allow(unsafe_code)]

mod agenda;
mod array;
mod collect;
mod copier;
mod elements;
mod equal;
mod formula;
mod generation;
mod goal;
mod output;
mod plain;
mod promised;
mod receiver;
mod roots;
mod spare;
mod term;
mod variable;
mod waiting;
mod weak;
mod word;

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::{hint, ptr};

pub(crate) use array::{Array, ArrayKind};
pub(crate) use collect::Collection;
pub(crate) use elements::Width;
pub(crate) use formula::{Evaluator, Formula};
pub(crate) use goal::Goal;
pub use output::{Hole, Sender};
pub use receiver::{Receiver, Recv};
pub(crate) use roots::Pin;
pub use term::Term;
pub(crate) use term::{MAX_ARITY, View};
pub(crate) use variable::{FreshVars, Variable};
pub(crate) use weak::Weak;

use crate::base::unlikely;
use crate::machine::Node;
use agenda::Agenda;
use generation::{Age, Generation, Pool};
use roots::RootTable;
use word::Word;

/// Makes a type invariant in `'h`, and neither `Send` nor `Sync`.
type Brand<'h> = PhantomData<*mut &'h ()>;

/// Access to a node for one slice: the stretch of work between two collections.
#[derive(Clone, Copy)]
pub struct Cx<'h> {
    node: &'h Inner,
    brand: Brand<'h>,
}

/// A node with its heap. Only this module can separate them, so no goal moves to another node.
pub(crate) struct NodeHeap(Inner);

struct Inner {
    heap: Heap,
    node: Node,
}

struct Heap {
    /// The free part of the nursery's current chunk.
    top: Cell<*mut Word>,
    limit: Cell<*mut Word>,
    /// The first variable that the current guard found unbound, or zero.
    blocker: Cell<Word>,
    other_blockers: RefCell<Vec<Word>>,
    /// The latest formula to be stored since the last collection, or zero.
    last_formula: Cell<Word>,
    agenda: Agenda,
    contexts: RefCell<agenda::Contexts>,
    remembered: RefCell<Vec<*mut Word>>,
    constants: RefCell<RootTable>,
    pins: RefCell<RootTable>,
    weak: RefCell<weak::WeakTable>,
    memory: RefCell<Memory>,
}

struct Memory {
    pool: Pool,
    nursery: Generation,
    survivors: Generation,
    old: Generation,
    /// The size in bytes at which the nursery is full.
    nursery_budget: usize,
    /// Bytes allocated before the last collection.
    allocated_before: usize,
}

impl NodeHeap {
    pub(crate) fn new(node: Node, nursery_budget: usize, priority: i64) -> Self {
        let memory = Memory {
            pool: Pool::default(),
            nursery: Generation::new(Age::Nursery),
            survivors: Generation::new(Age::Survivor),
            old: Generation::new(Age::Old),
            nursery_budget,
            allocated_before: 0,
        };
        let heap = Heap {
            top: Cell::new(ptr::null_mut()),
            limit: Cell::new(ptr::null_mut()),
            blocker: Cell::new(Word::ZERO),
            other_blockers: RefCell::default(),
            last_formula: Cell::new(Word::ZERO),
            agenda: Agenda::new(priority),
            contexts: RefCell::default(),
            remembered: RefCell::default(),
            constants: RefCell::default(),
            pins: RefCell::default(),
            weak: RefCell::default(),
            memory: RefCell::new(memory),
        };
        Self(Inner { heap, node })
    }

    pub(crate) fn node(&self) -> &Node {
        &self.0.node
    }

    /// Runs `slice` with access to the heap. Nothing moves until it returns.
    pub(crate) fn enter<R>(&mut self, slice: impl for<'h> FnOnce(Cx<'h>) -> R) -> R {
        slice(Cx { node: &self.0, brand: PhantomData })
    }

    /// Gets memory ready that will soon be needed.
    pub(crate) fn reserve(&mut self, bytes: usize) {
        self.0.heap.memory.get_mut().pool.reserve(bytes);
    }

    pub(crate) fn set_nursery_budget(&mut self, bytes: usize) {
        self.0.heap.memory.get_mut().nursery_budget = bytes;
    }
}

impl<'h> Cx<'h> {
    #[inline(always)]
    pub(crate) fn node(self) -> &'h Node {
        &self.node.node
    }

    #[inline(always)]
    fn heap(self) -> &'h Heap {
        &self.node.heap
    }

    /// Room for `words` words, not yet initialised.
    #[inline(always)]
    fn allocate(self, words: usize) -> *mut Word {
        let heap = self.heap();
        let start = heap.top.get();
        let end = start.wrapping_add(words);
        if words > generation::LARGEST_SMALL_OBJECT || end > heap.limit.get() {
            return self.allocate_elsewhere(words);
        }
        heap.top.set(end);
        start
    }

    /// Allocates a few words, and has `fill` write them. Since the top is stored last, the next
    /// allocation need not load it again.
    #[inline(always)]
    fn allocate_small(self, words: usize, fill: impl FnOnce(*mut Word)) -> *mut Word {
        assert!(words <= generation::LARGEST_SMALL_OBJECT);
        let heap = self.heap();
        let mut start = heap.top.get();
        if start.wrapping_add(words) > heap.limit.get() {
            start = self.allocate_elsewhere(words);
        }
        // SAFETY: chunks are aligned. Knowing it, LLVM drops the tests of a new term's tag.
        unsafe { hint::assert_unchecked(start.is_aligned()) };
        fill(start);
        heap.top.set(start.wrapping_add(words));
        start
    }

    #[cold]
    #[inline(never)]
    fn allocate_elsewhere(self, words: usize) -> *mut Word {
        self.try_allocate_elsewhere(words).unwrap_or_else(|| generation::out_of_memory(words))
    }

    /// Never waits for a collection: a full nursery ends the slice, and keeps growing until the
    /// slice is over.
    fn try_allocate_elsewhere(self, words: usize) -> Option<*mut Word> {
        let heap = self.heap();
        let memory = &mut *heap.memory.borrow_mut();
        let start = if words > generation::LARGEST_SMALL_OBJECT {
            memory.nursery.add_large(&mut memory.pool, words)?
        } else {
            let (start, limit) = memory.nursery.add_chunk(&mut memory.pool);
            heap.top.set(start.wrapping_add(words));
            heap.limit.set(limit);
            start
        };
        if memory.nursery.bytes() >= memory.nursery_budget + self.node().stack.unwinding_cost() {
            self.node().request_collection();
        }
        Some(start)
    }

    /// Roughly how many bytes this node has allocated in all.
    pub(crate) fn bytes_allocated(self) -> usize {
        let memory = self.heap().memory.borrow();
        memory.allocated_before + memory.nursery.bytes()
    }

    /// Whether the nursery has grown so far past its budget that a collection must not wait.
    pub(crate) fn nursery_overflows(self) -> bool {
        let memory = self.heap().memory.borrow();
        memory.nursery.bytes() >= 2 * memory.nursery_budget
    }

    /// Joins the thread that is prefaulting pages for the heap, if there is one.
    #[cfg(all(unix, feature = "unix"))]
    pub(crate) fn await_heap_threads(self) {
        self.heap().memory.borrow_mut().pool.await_prefaulter();
    }

    /// Roughly how many bytes the heap holds, live or not.
    pub(crate) fn bytes_held(self) -> usize {
        let memory = self.heap().memory.borrow();
        memory.nursery.bytes() + memory.survivors.bytes() + memory.old.bytes()
    }

    /// Changes a slot of an object that may be old.
    ///
    /// # Safety
    /// `slot` lies in the object that starts at `object` in this heap, and `value` suits it.
    #[inline(always)]
    unsafe fn store(self, object: *mut Word, slot: *mut Word, value: Word) {
        // SAFETY: guaranteed by the caller. This is the write barrier (4).
        unsafe {
            slot.write(value);
            if value.is_pointer() && generation::age(object) == Age::Old {
                self.remember(slot);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn remember(self, slot: *mut Word) {
        self.heap().remembered.borrow_mut().push(slot);
    }
}
