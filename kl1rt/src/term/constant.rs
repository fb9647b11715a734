//! Terms with no variables in them, which each node builds once.

use crate::base::Atom;
use crate::machine::{Build, Cx, Term};

/// A term as data, for one that is too large to be a nest of [`Build`] values.
#[derive(Clone, Copy)]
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
    /// A large term as lines of words, each after those of its parts: `i-3` an integer, `f1.5` a
    /// float, `a7` an atom, `s4869` a string and `w4869` a wide one in hexadecimal, `l2` a list,
    /// `v2` a vector, and `c7/2` a compound.
    Packed(&'static [&'static str]),
}

impl<'h> Build<'h> for Constant {
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        cx.build(&self)
    }
}

impl<'h> Cx<'h> {
    /// The program's constant with this number, which is built on first use.
    #[inline]
    #[must_use]
    pub fn constant(self, number: usize, constant: &impl Build<'h>) -> Term<'h> {
        self.known_constant(number).unwrap_or_else(|| self.build_and_keep(number, constant))
    }

    /// As [`Self::constant`], for a string.
    #[inline]
    #[must_use]
    pub fn literal(self, number: usize, text: &str) -> Term<'h> {
        self.known_constant(number).unwrap_or_else(|| self.build_and_keep(number, &text))
    }

    #[cold]
    #[inline(never)]
    fn build_and_keep(self, number: usize, constant: &impl Build<'h>) -> Term<'h> {
        let term = constant.build(self);
        self.keep_constant(number, term);
        term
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
            Constant::Packed(lines) => self.unpack(lines).expect("the compiler packed this term"),
        }
    }

    fn unpack(self, lines: &[&str]) -> Option<Term<'h>> {
        let mut stack = Vec::new();
        for word in lines.iter().flat_map(|line| line.split_ascii_whitespace()) {
            let mut take =
                |count: &str| Some(stack.split_off(stack.len().checked_sub(count.parse().ok()?)?));
            let term = match word.split_at_checked(1)? {
                ("i", value) => value.parse::<i64>().ok()?.into(),
                ("f", value) => self.float_term(value.parse().ok()?),
                ("a", index) => Atom::new(index.parse().ok()?).into(),
                ("s", hex) => self.new_string(&from_hex(hex)?).into_literal(self).term(),
                ("w", hex) => {
                    let text = String::from_utf8(from_hex(hex)?).ok()?;
                    self.utf16_string(&text).into_literal(self).term()
                }
                ("l", count) => self.list_from(&take(count)?, Term::NIL),
                ("v", count) => self.new_vector(&take(count)?).into_literal(self).term(),
                (_, functor) => {
                    let (index, count) = functor.split_once('/')?;
                    self.structure(Atom::new(index.parse().ok()?), &take(count)?)
                }
            };
            stack.push(term);
        }
        stack.pop()
    }
}

fn from_hex(hex: &str) -> Option<Vec<u8>> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok()).collect()
}
