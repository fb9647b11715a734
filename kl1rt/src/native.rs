//! Help for predicates written in Rust: getting at arguments that may not be there yet.

use crate::atom::Atom;
use crate::heap::{Array, Cx, Recv, Term, View};
use crate::int::Int;
use crate::program::{Place, Predicate};

/// Why a native predicate cannot go on.
#[derive(Debug)]
pub enum Stop {
    /// It has met an unbound variable, and noted it.
    Wait,
    /// What is wrong. The report adds the goal and its place.
    Error(Box<str>),
}

impl Stop {
    #[cold]
    pub(crate) fn error(problem: impl Into<Box<str>>) -> Self {
        Self::Error(problem.into())
    }
}

impl<'h> Cx<'h> {
    /// Where the running native predicate was called.
    #[inline]
    pub(crate) fn place(self) -> Place {
        self.node().place.get()
    }

    /// Unifies an argument of the running native predicate with its result.
    #[inline]
    pub(crate) fn answer(self, argument: Term<'h>, result: impl Into<Term<'h>>) {
        self.unify(argument, result.into(), self.place());
    }

    /// Goes on as another goal, once a variable that was noted as a reason to wait is bound.
    pub(crate) fn wait_as(self, predicate: &'static Predicate, args: &[Term<'h>]) {
        self.wait_for_blockers(self.goal(predicate, args, self.place()));
    }

    /// Goes on as another goal in the next slice.
    pub(crate) fn pause_as(self, predicate: &'static Predicate, args: &[Term<'h>]) {
        self.pause(self.goal(predicate, args, self.place()));
    }

    /// Why a term will not do: it is unbound, or it is not `expected`.
    #[cold]
    pub(crate) fn unfit(self, term: Term<'h>, expected: &str) -> Stop {
        match self.inspect(term) {
            View::Unbound(_) => Stop::Wait,
            _ => Stop::error(format!("{} is not {expected}", self.brief(term))),
        }
    }

    /// The outermost part of a term, which is never `View::Unbound`.
    #[inline]
    pub(crate) fn need(self, term: Term<'h>) -> Result<View<'h>, Stop> {
        match self.inspect(term) {
            View::Unbound(_) => Err(Stop::Wait),
            view => Ok(view),
        }
    }

    #[inline]
    pub(crate) fn need_int(self, term: Term<'h>) -> Result<Int, Stop> {
        self.int(term).ok_or_else(|| {
            if self.is_blocked() { Stop::Wait } else { self.unfit(term, "an integer") }
        })
    }

    pub(crate) fn need_float(self, term: Term<'h>) -> Result<f64, Stop> {
        self.float(term).ok_or_else(|| self.unfit(term, "a float"))
    }

    pub(crate) fn need_atom(self, term: Term<'h>) -> Result<Atom, Stop> {
        self.atom(term).ok_or_else(|| self.unfit(term, "an atom"))
    }

    pub(crate) fn need_vector(self, term: Term<'h>) -> Result<Array<'h>, Stop> {
        match self.need(term)? {
            View::Vector(vector) => Ok(vector),
            _ => Err(self.unfit(term, "a vector")),
        }
    }

    pub(crate) fn need_string(self, term: Term<'h>) -> Result<Array<'h>, Stop> {
        match self.need(term)? {
            View::String(string) => Ok(string),
            _ => Err(self.unfit(term, "a string")),
        }
    }

    pub(crate) fn need_bytes(self, term: Term<'h>) -> Result<Vec<u8>, Stop> {
        Ok(self.need_string(term)?.to_bytes(self))
    }

    pub(crate) fn need_predicate(self, term: Term<'h>) -> Result<&'static Predicate, Stop> {
        match self.need(term)? {
            View::Predicate(predicate) => Ok(predicate),
            _ => Err(self.unfit(term, "a predicate")),
        }
    }

    /// The items of a list, once its whole spine is there.
    pub(crate) fn need_list(self, list: Term<'h>) -> Result<Vec<Term<'h>>, Stop> {
        let (mut items, mut rest) = (Vec::new(), self.receiver(list));
        let mut landmark = 0;
        loop {
            match rest.recv(self) {
                Recv::Message(item, more) => {
                    items.push(item);
                    rest = more;
                }
                Recv::Closed => return Ok(items),
                Recv::Pending => return Err(self.unfit(rest.into(), "a list")),
            }
            // Brent's way of finding a cycle.
            let here = Term::from(rest).identity();
            if here == landmark {
                return Err(Stop::error("the list has no end"));
            } else if items.len().is_power_of_two() {
                landmark = here;
            }
        }
    }
}
