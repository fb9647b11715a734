//! Passes the memory of a heap on from one node to the next.

use super::word::Word;
use super::{Heap, NodeHeap};
use crate::machine::{AtomTable, Node};

impl NodeHeap {
    /// See [`Node::close`].
    pub(crate) fn close(&mut self) {
        self.0.node.close();
    }

    /// Puts a new node of the same program in the place of a closed one, whose atoms it is given.
    ///
    /// The heap keeps its memory, the barrier's slots (4) and the constants. All other roots are
    /// dropped, which leaves the other objects garbage.
    pub(crate) fn renew(&mut self, priority: i64, new_node: impl FnOnce(AtomTable) -> Node) {
        self.0.node = new_node(self.0.node.atoms.get_mut().take());
        let Heap {
            blocker,
            other_blockers,
            last_formula,
            agenda,
            contexts,
            pins,
            weak,
            top: _,
            limit: _,
            remembered: _,
            constants: _,
            memory: _,
        } = &mut self.0.heap;
        blocker.set(Word::ZERO);
        other_blockers.get_mut().clear();
        last_formula.set(Word::ZERO);
        agenda.clear(priority);
        contexts.take();
        pins.take();
        weak.take();
    }
}
