//! Terms with no variables in them, which each node builds once.

use crate::atom::Atom;
use crate::heap::{Cx, Term};

/// A term as it is written in the source.
pub enum Constant {
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// An atom.
    Atom(Atom),
    /// A string.
    String(&'static [u8]),
    /// A string of 16 bits an element.
    Wide(&'static str),
    /// A proper list.
    List(&'static [Self]),
    /// A proper list of integers.
    Ints(&'static [i64]),
    /// A name with arguments.
    Compound(Atom, &'static [Self]),
    /// A vector.
    Vector(&'static [Self]),
}

impl<'h> Cx<'h> {
    /// The program's constant with this number, which is built on first use.
    #[inline(never)]
    #[must_use]
    pub fn constant(self, number: usize, constant: &'static Constant) -> Term<'h> {
        self.known_constant(number).unwrap_or_else(|| {
            let term = self.build(constant);
            self.keep_constant(number, term);
            term
        })
    }

    #[cold]
    fn build(self, constant: &Constant) -> Term<'h> {
        let all =
            |parts: &[Constant]| parts.iter().map(|part| self.build(part)).collect::<Vec<_>>();
        match *constant {
            Constant::Int(value) => value.into(),
            Constant::Float(value) => self.float_term(value),
            Constant::Atom(atom) => atom.into(),
            Constant::String(bytes) => self.new_string(bytes).into_literal(self).term(),
            Constant::Wide(text) => self.utf16_string(text).into_literal(self).term(),
            Constant::List(items) => self.list_from(&all(items), Term::NIL),
            Constant::Ints(items) => {
                self.list_from(&items.iter().map(|&it| it.into()).collect::<Vec<_>>(), Term::NIL)
            }
            Constant::Compound(name, args) => self.structure(name, &all(args)),
            Constant::Vector(items) => self.new_vector(&all(items)).into_literal(self).term(),
        }
    }
}
