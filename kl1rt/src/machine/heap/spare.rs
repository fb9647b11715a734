//! Passes the memory of a heap on from one node to the next.

use super::{Heap, Inner, NodeHeap};
use crate::machine::Node;

/// A heap whose node has ended.
pub(crate) struct SpareHeap(Heap);

impl NodeHeap {
    pub(crate) fn into_parts(self) -> (SpareHeap, Node) {
        (SpareHeap(self.0.heap), self.0.node)
    }
}

impl SpareHeap {
    /// The heap for a new node of the same program. It keeps its memory, the barrier's slots (4)
    /// and the constants. All other roots are dropped, which leaves the other objects garbage.
    pub(crate) fn reuse(self, node: Node, priority: i64) -> NodeHeap {
        let Heap { top, limit, remembered, constants, memory, .. } = self.0;
        let Inner { heap: empty, node } = NodeHeap::new(node, 0, priority).0;
        NodeHeap(Inner { heap: Heap { top, limit, remembered, constants, memory, ..empty }, node })
    }
}
