//! Terms, stored flat with each one after its arguments.

use std::ops::Range;

use crate::Error;

/// A term and its full stop.
#[derive(Clone, Debug)]
pub struct Clause {
    pub(crate) span: Range<usize>,
    /// Never empty.
    pub(crate) nodes: Vec<Node>,
    pub(crate) range_errors: Vec<Error>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub span: Range<usize>,
    /// How many nodes the term takes, counting this one, which is its last.
    pub size: usize,
    pub shape: Shape,
}

#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Shape {
    Variable(Vec<u8>),
    Int(i64),
    Float(f64),
    Atom(Vec<u8>),
    String(Vec<u8>),
    Compound(Vec<u8>),
    /// Its last argument is the tail.
    List,
    Vector,
}

impl Clause {
    pub fn term(&self) -> Term<'_> {
        Term { nodes: &self.nodes }
    }

    /// One for each number that KL1 cannot hold. In the term, such an integer has wrapped, and such
    /// a float is infinite.
    pub fn range_errors(&self) -> &[Error] {
        &self.range_errors
    }

    /// The clause, unless a number in it has lost its value. Data is read so.
    pub fn in_range(self) -> Result<Self, Error> {
        self.range_errors.first().cloned().map_or(Ok(self), Err)
    }

    /// From the first token to the full stop.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

/// A view of one term of a [`Clause`].
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    nodes: &'a [Node],
}

/// The top level of a term.
#[derive(Clone, Debug)]
pub enum Kind<'a> {
    /// The name as written, `_` included.
    Variable(&'a [u8]),
    /// Already wrapped to 60 bits.
    Int(i64),
    Float(f64),
    Atom(&'a [u8]),
    String(&'a [u8]),
    /// Has one or more arguments, and is not `'.'/2`.
    Compound(&'a [u8], Vec<Term<'a>>),
    /// One or more items and a tail, which is the atom `[]` unless another was written.
    List(Vec<Term<'a>>, Term<'a>),
    Vector(Vec<Term<'a>>),
}

impl<'a> Term<'a> {
    /// The bytes of the term, without any round brackets that enclose the whole of it.
    pub fn span(self) -> Range<usize> {
        self.root().span.clone()
    }

    pub fn kind(self) -> Kind<'a> {
        match &self.root().shape {
            Shape::Variable(name) => Kind::Variable(name),
            Shape::Int(value) => Kind::Int(*value),
            Shape::Float(value) => Kind::Float(*value),
            Shape::Atom(name) => Kind::Atom(name),
            Shape::String(bytes) => Kind::String(bytes),
            Shape::Compound(name) => Kind::Compound(name, split(self.inner())),
            Shape::Vector => Kind::Vector(split(self.inner())),
            Shape::List => {
                let (items, tail) = split_last(self.inner());
                Kind::List(split(items), tail)
            }
        }
    }

    pub fn as_atom(self) -> Option<&'a [u8]> {
        match &self.root().shape {
            Shape::Atom(name) => Some(name),
            _ => None,
        }
    }

    pub fn as_variable(self) -> Option<&'a [u8]> {
        match &self.root().shape {
            Shape::Variable(name) => Some(name),
            _ => None,
        }
    }

    /// The arguments, if this is a compound term `name/N`.
    pub fn arguments_of<const N: usize>(self, name: &str) -> Option<[Self; N]> {
        match &self.root().shape {
            Shape::Compound(own) if own == name.as_bytes() => split(self.inner()).try_into().ok(),
            _ => None,
        }
    }

    /// Every term inside this one and then itself, left to right, each after its arguments (a
    /// list after its items and its tail). A stack is enough to copy a term in this order.
    pub fn subterms(self) -> impl ExactSizeIterator<Item = Self> {
        (0..self.nodes.len()).map(move |last| split_last(&self.nodes[..=last]).1)
    }

    fn root(self) -> &'a Node {
        &self.nodes[self.nodes.len() - 1]
    }

    fn inner(self) -> &'a [Node] {
        &self.nodes[..self.nodes.len() - 1]
    }
}

/// Takes the last term off a run of one or more terms.
fn split_last(nodes: &[Node]) -> (&[Node], Term<'_>) {
    let size = nodes.last().map_or(0, |root| root.size);
    let (rest, nodes) = nodes.split_at(nodes.len() - size);
    (rest, Term { nodes })
}

fn split(mut nodes: &[Node]) -> Vec<Term<'_>> {
    let mut terms = Vec::new();
    while !nodes.is_empty() {
        let (rest, last) = split_last(nodes);
        terms.push(last);
        nodes = rest;
    }
    terms.reverse();
    terms
}
