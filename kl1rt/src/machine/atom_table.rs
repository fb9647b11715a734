//! The names of atoms, as one node sees them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::Atom;
use crate::machine::Cx;

mod order;

#[derive(Clone, Default)]
struct Names {
    list: Vec<Arc<[u8]>>,
    /// The position of each atom in the standard order.
    ranks: Vec<u32>,
    index: HashMap<Arc<[u8]>, Atom>,
}

impl Names {
    fn add(&mut self, name: Arc<[u8]>) -> Atom {
        let atom = Atom::new(self.list.len() as u32);
        self.ranks.push(order::rank(&name, atom.index()));
        self.list.push(name.clone());
        self.index.insert(name, atom);
        atom
    }
}

/// One node's copy of the table that all the threads of a run share.
#[derive(Clone)]
pub(crate) struct AtomTable {
    seen: Names,
    shared: Arc<Mutex<Names>>,
}

impl AtomTable {
    pub(crate) fn new(program_atoms: &[&[u8]]) -> Self {
        let mut seen = Names::default();
        for &name in [&b"[]"[..], b"."].iter().chain(program_atoms) {
            seen.add(name.into());
        }
        Self { shared: Arc::new(Mutex::new(seen.clone())), seen }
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

impl Cx<'_> {
    /// The atom with this name, which is added to the table if it is new.
    pub(crate) fn intern(self, name: impl AsRef<[u8]>) -> Atom {
        let name = name.as_ref();
        let mut table = self.node().atoms.borrow_mut();
        if let Some(&atom) = table.seen.index.get(name) {
            return atom;
        }
        table.catch_up(Some(name));
        table.seen.index[name]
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

    /// Compares two atoms in the standard order.
    #[inline]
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
