//! Graphs of the paths into terms, which modes and types both solve by unification.
//!
//! A node stands for all the paths known to behave alike. An edge leads to the paths one
//! argument further in. Unifying two nodes unifies all that lies beneath them.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Not;

use crate::ir::Name;

/// One step into a term.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Label {
    Head,
    Tail,
    /// A name, an arity and an index.
    Argument(Name, usize, usize),
    /// Any element of a vector.
    Element,
}

/// A node, or its mirror image, in which all that flows in flows out.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Node {
    pub index: usize,
    pub is_inverted: bool,
}

impl Node {
    fn inverted_if(self, condition: bool) -> Self {
        Self { is_inverted: self.is_inverted != condition, ..self }
    }
}

impl Not for Node {
    type Output = Self;
    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

/// What a graph knows of each node.
pub trait Knowledge: Copy + Default {
    /// What holds of a node that is both of these. `None` if they contradict each other.
    fn merge(self, other: Self) -> Option<Self>;
    /// What holds of the mirror image.
    fn invert(self) -> Self;
}

#[derive(Default)]
pub struct Graph<K> {
    entries: Vec<Entry<K>>,
}

struct Entry<K> {
    parent: Node,
    size: usize,
    knowledge: K,
    edges: BTreeMap<Label, Node>,
}

impl<K: Knowledge> Graph<K> {
    pub fn add(&mut self, knowledge: K) -> Node {
        let node = Node { index: self.entries.len(), is_inverted: false };
        self.entries.push(Entry { parent: node, size: 1, knowledge, edges: BTreeMap::new() });
        node
    }

    /// The node that stands for this one. Merging by size keeps the way short.
    pub fn find(&self, mut node: Node) -> Node {
        while self.entries[node.index].parent.index != node.index {
            node = self.entries[node.index].parent.inverted_if(node.is_inverted);
        }
        node
    }

    pub fn knowledge(&self, node: Node) -> K {
        let root = self.find(node);
        let knowledge = self.entries[root.index].knowledge;
        if root.is_inverted { knowledge.invert() } else { knowledge }
    }

    /// Adds to what is known of a node, unless that is a contradiction.
    pub fn learn(&mut self, node: Node, news: K) -> bool {
        let root = self.find(node);
        let knowledge = &mut self.entries[root.index].knowledge;
        let merged = knowledge.merge(if root.is_inverted { news.invert() } else { news });
        merged.map(|merged| *knowledge = merged).is_some()
    }

    pub fn edge(&self, node: Node, label: &Label) -> Option<Node> {
        let root = self.find(node);
        Some(self.entries[root.index].edges.get(label)?.inverted_if(root.is_inverted))
    }

    /// The end of an edge, which is made if there is none.
    pub fn follow(&mut self, node: Node, label: Label) -> Node {
        self.edge(node, &label).unwrap_or_else(|| {
            let (root, child) = (self.find(node), self.add(K::default()));
            self.entries[root.index].edges.insert(label, child);
            child.inverted_if(root.is_inverted)
        })
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> {
        let root = self.find(node);
        self.entries[root.index]
            .edges
            .values()
            .map(move |child| child.inverted_if(root.is_inverted))
    }

    /// Makes two nodes one. Parts that contradict each other stay apart, and the answer is false.
    pub fn unify(&mut self, left: Node, right: Node) -> bool {
        let mut agrees = true;
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (mut kept, mut gone) = (self.find(left), self.find(right));
            if kept.index == gone.index {
                agrees &= kept == gone;
                continue;
            }
            if self.entries[kept.index].size < self.entries[gone.index].size {
                mem::swap(&mut kept, &mut gone);
            }
            if !self.learn(kept, self.knowledge(gone)) {
                agrees = false;
                continue;
            }
            let parent = kept.inverted_if(gone.is_inverted);
            self.entries[gone.index].parent = parent;
            self.entries[kept.index].size += self.entries[gone.index].size;
            for (label, child) in mem::take(&mut self.entries[gone.index].edges) {
                let child = child.inverted_if(parent.is_inverted);
                let known = *self.entries[kept.index].edges.entry(label).or_insert(child);
                pending.push((known, child));
            }
        }
        agrees
    }
}
