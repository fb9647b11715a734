//! The names of atoms, as one node sees them.

use std::collections::HashMap;
use std::mem;
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::Atom;
use crate::machine::{Cx, Node};

mod order;

/// About what an atom takes beyond its name, in a node's table and in the shared one.
const BYTES_PER_ATOM: usize = 160;
/// Only a collection checks the limit on the heap, so one is due whenever atoms have taken this much
/// more.
const BYTES_PER_CHECK: usize = 256 << 10;

#[derive(Clone, Default)]
struct Names {
    list: Vec<Arc<[u8]>>,
    /// The position of each atom in the standard order.
    ranks: Vec<u32>,
    index: HashMap<Arc<[u8]>, Atom>,
    /// The memory of the atoms that are not the program's own.
    added_bytes: usize,
}

impl Names {
    fn add(&mut self, name: Arc<[u8]>) -> Atom {
        let atom = Atom::new(self.list.len() as u32);
        self.ranks.push(order::rank(&name, atom.index()));
        self.added_bytes += name.len() + BYTES_PER_ATOM;
        self.list.push(name.clone());
        self.index.insert(name, atom);
        atom
    }

    fn truncate(&mut self, count: usize) {
        for name in self.list.drain(count..) {
            self.index.remove(&name);
        }
        self.ranks.truncate(count);
        if mem::take(&mut self.added_bytes) > BYTES_PER_CHECK {
            self.list.shrink_to_fit();
            self.ranks.shrink_to_fit();
            self.index.shrink_to_fit();
        }
    }
}

/// One node's copy of the table that all the threads of a run share.
#[derive(Clone)]
pub(crate) struct AtomTable {
    seen: Names,
    shared: Arc<Mutex<Names>>,
    /// How many atoms the run began with.
    initial: usize,
}

impl AtomTable {
    pub(crate) fn new(program_atoms: &[&[u8]]) -> Self {
        let mut seen = Names::default();
        for &name in [&b"[]"[..], b"."].iter().chain(program_atoms) {
            seen.add(name.into());
        }
        seen.added_bytes = 0;
        Self { shared: Arc::new(Mutex::new(seen.clone())), initial: seen.list.len(), seen }
    }

    /// Makes the table as it was new, once all the nodes of its run have ended.
    pub(crate) fn remove_additions(&mut self) {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        if shared.list.len() > self.initial {
            shared.truncate(self.initial);
            self.seen.truncate(self.initial);
        }
    }

    /// Moves the table out of a node that has ended.
    pub(crate) fn take(&mut self) -> Self {
        Self { seen: mem::take(&mut self.seen), shared: self.shared.clone(), initial: self.initial }
    }

    /// Copies the atoms that other nodes have added, after adding `name` to the shared table if it
    /// is missing.
    fn catch_up(&mut self, name: Option<&[u8]>) {
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(name) = name
            && !shared.index.contains_key(name)
        {
            shared.add(name.into());
        }
        for name in &shared.list[self.seen.list.len()..] {
            self.seen.add(name.clone());
        }
    }
}

impl Node {
    /// The memory of atoms that counts towards the limit on the heap. `-H` leaves them out, as in
    /// KLIC.
    pub(crate) fn counted_atom_bytes(&self) -> usize {
        let is_limited = self.options.most_heap_bytes != usize::MAX;
        let counts = is_limited && self.options.embedding.is_some();
        if counts { self.atoms.borrow().seen.added_bytes } else { 0 }
    }
}

impl Cx<'_> {
    /// The atom with this name, which is added to the table if it is new.
    pub(crate) fn intern(self, name: impl AsRef<[u8]>) -> Atom {
        let name = name.as_ref();
        let known = self.node().atoms.borrow().seen.index.get(name).copied();
        known.unwrap_or_else(|| self.add_atom(name))
    }

    fn add_atom(self, name: &[u8]) -> Atom {
        let node = self.node();
        let before = node.counted_atom_bytes();
        node.atoms.borrow_mut().catch_up(Some(name));
        if node.counted_atom_bytes() / BYTES_PER_CHECK > before / BYTES_PER_CHECK {
            node.request_collection();
        }
        node.atoms.borrow().seen.index[name]
    }

    /// A number to hash an atom by, which is the same on every node.
    #[inline]
    pub(crate) fn atom_code(self, atom: Atom) -> u64 {
        if self.has_own_number(atom) {
            self.name(atom).iter().fold(0, |code, &it| u64::wrapping_mul(code, 257) ^ u64::from(it))
        } else {
            atom.index().into()
        }
    }

    /// Whether the atom's number may differ between nodes: each MPI rank numbers the atoms that it
    /// makes at run time independently.
    #[inline]
    fn has_own_number(self, atom: Atom) -> bool {
        cfg!(feature = "mpi") && self.node().options.is_rank && !self.node().program.names(atom)
    }

    /// As [`Self::order_atoms`], if this node's table already ranks both.
    #[inline(always)]
    pub(crate) fn order_known_atoms(self, left: Atom, right: Atom) -> Option<std::cmp::Ordering> {
        let table = self.node().atoms.try_borrow().ok().filter(|_| !self.has_own_number(left))?;
        let rank = |atom: Atom| table.seen.ranks.get(atom.index() as usize);
        Some(rank(left)?.cmp(rank(right)?))
    }

    /// Compares two atoms in the standard order.
    pub(crate) fn order_atoms(self, left: Atom, right: Atom) -> std::cmp::Ordering {
        let mut table = self.node().atoms.borrow_mut();
        if left.max(right).index() as usize >= table.seen.ranks.len() {
            table.catch_up(None);
        }
        let rank = |atom: Atom| table.seen.ranks.get(atom.index() as usize);
        let is_unranked =
            |atom| self.has_own_number(atom) && !rank(atom).is_some_and(order::is_fixed);
        if is_unranked(left) && is_unranked(right) {
            return table.seen.list[left.index() as usize]
                .cmp(&table.seen.list[right.index() as usize]);
        }
        rank(left).cmp(&rank(right))
    }

    pub(crate) fn name(self, atom: Atom) -> Arc<[u8]> {
        let mut table = self.node().atoms.borrow_mut();
        if atom.index() as usize >= table.seen.list.len() {
            table.catch_up(None);
        }
        table.seen.list.get(atom.index() as usize).cloned().unwrap_or_default()
    }
}
