//! Help for predicates written in Rust: getting at arguments that may not be there yet.

use crate::base::{Atom, Int, NativeError};
use crate::machine::{Array, ArrayKind, Cx, Predicate, Recv, Term, View, Width};

impl<'h> Cx<'h> {
    /// Continues as a goal of `predicate`, once a variable that was noted as a reason to wait is
    /// bound.
    pub(crate) fn wait_as(self, predicate: &'static Predicate, args: &[Term<'h>]) {
        self.wait_for_blockers(self.goal(predicate, args, self.place()));
    }

    /// Continues as a goal of `predicate` in the next slice.
    pub(crate) fn pause_as(self, predicate: &'static Predicate, args: &[Term<'h>]) {
        self.pause(self.goal(predicate, args, self.place()));
    }

    /// The error for an argument that cannot be used: it is unbound, or it is not `expected`.
    #[cold]
    pub(crate) fn wait_or_type_error(self, term: Term<'h>, expected: &str) -> NativeError {
        match self.inspect(term) {
            View::Unbound(_) => NativeError::Wait,
            _ => NativeError::error(format!("{} is not {expected}", self.brief(term))),
        }
    }

    /// The outermost part of a term, which is never `View::Unbound`.
    #[inline]
    pub(crate) fn need(self, term: Term<'h>) -> Result<View<'h>, NativeError> {
        match self.inspect(term) {
            View::Unbound(_) => Err(NativeError::Wait),
            view => Ok(view),
        }
    }

    #[inline]
    pub(crate) fn need_int(self, term: Term<'h>) -> Result<Int, NativeError> {
        self.int(term).ok_or_else(|| {
            if self.is_blocked() {
                NativeError::Wait
            } else {
                self.wait_or_type_error(term, "an integer")
            }
        })
    }

    pub(crate) fn need_float(self, term: Term<'h>) -> Result<f64, NativeError> {
        self.float(term).ok_or_else(|| self.wait_or_type_error(term, "a float"))
    }

    pub(crate) fn need_atom(self, term: Term<'h>) -> Result<Atom, NativeError> {
        self.atom(term).ok_or_else(|| self.wait_or_type_error(term, "an atom"))
    }

    #[inline]
    pub(crate) fn need_vector(self, term: Term<'h>) -> Result<Array<'h>, NativeError> {
        term.as_current(ArrayKind::Vector).map_or_else(|| self.need_any_vector(term), Ok)
    }

    #[inline(never)]
    fn need_any_vector(self, term: Term<'h>) -> Result<Array<'h>, NativeError> {
        match self.need(term)? {
            View::Vector(vector) => Ok(vector),
            _ => Err(self.wait_or_type_error(term, "a vector")),
        }
    }

    pub(crate) fn need_string(self, term: Term<'h>) -> Result<Array<'h>, NativeError> {
        match self.need(term)? {
            View::String(string) => Ok(string),
            _ => Err(self.wait_or_type_error(term, "a string")),
        }
    }

    pub(crate) fn need_bytes(self, term: Term<'h>) -> Result<Vec<u8>, NativeError> {
        Ok(self.need_string(term)?.to_bytes(self))
    }

    pub(crate) fn need_width(self, bits: Term<'h>) -> Result<Width, NativeError> {
        Width::new(self.need_int(bits)?.get())
            .ok_or_else(|| self.wait_or_type_error(bits, "1, 8, 16 or 32"))
    }

    /// An element for a string of this width.
    #[inline]
    pub(crate) fn need_code(self, term: Term<'h>, width: Width) -> Result<u32, NativeError> {
        let code = u32::try_from(self.need_int(term)?.get()).ok();
        code.filter(|&code| code <= width.largest())
            .ok_or_else(|| self.wait_or_type_error(term, &format!("from 0 to {}", width.largest())))
    }

    pub(crate) fn need_predicate(self, term: Term<'h>) -> Result<&'static Predicate, NativeError> {
        match self.need(term)? {
            View::Predicate(predicate) => Ok(predicate),
            _ => Err(self.wait_or_type_error(term, "a predicate")),
        }
    }

    /// The arguments of a functor, the elements of a vector, or the two halves of a list.
    pub(crate) fn parts(self, term: Term<'h>) -> Vec<Term<'h>> {
        match self.view(term) {
            View::Cons(head, tail) => vec![head, tail],
            View::Compound(_, args) => args.to_vec(),
            View::Vector(vector) => vector.to_terms(self),
            _ => Vec::new(),
        }
    }

    /// The items of a list, once its whole spine is there.
    pub(crate) fn need_list(self, list: Term<'h>) -> Result<Vec<Term<'h>>, NativeError> {
        let (mut items, mut rest) = (Vec::with_capacity(8), self.receiver(list));
        let mut landmark = 0;
        loop {
            match rest.recv(self) {
                Recv::Message(item, more) => {
                    items.push(item);
                    rest = more;
                }
                Recv::Closed => return Ok(items),
                Recv::Pending => return Err(self.wait_or_type_error(rest.into(), "a list")),
            }
            // Brent's cycle detection.
            let here = Term::from(rest).identity();
            if here == landmark {
                return Err(NativeError::error("the list has no end"));
            } else if items.len().is_power_of_two() {
                landmark = here;
            }
        }
    }
}
