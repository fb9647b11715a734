//! Copies values into a heap and out of it. Both recurse, but no deeper than a value may nest.

use super::typed::Words;
use super::value::{MAX_DEPTH, too_deep};
use super::{Error, Value};
use crate::base::Atom;
use crate::library::ground::{Reach, need_ground};
use crate::machine::{Cx, Recv, Term, View};

/// Sharing can make a small term too large to copy. A copy may exceed the size of the whole heap by
/// this many words.
const MOST_REPEATED_WORDS: usize = 1 << 22;

/// Why a term was not copied.
pub enum CopyError {
    /// It has a variable, which is noted as a reason to wait.
    Unbound,
    /// It cannot be copied, now or later.
    Invalid(Error),
}

/// Builds a checked value, and adds its variables to `holes`.
#[inline]
pub(super) fn import<'h>(cx: Cx<'h>, value: &Value, holes: &mut Vec<Term<'h>>) -> Term<'h> {
    let mut all =
        |parts: &[Value]| -> Vec<_> { parts.iter().map(|part| import(cx, part, holes)).collect() };
    match value {
        Value::Int(int) => (*int).into(),
        Value::Float(float) => cx.float_term(*float),
        Value::Atom(name) => cx.intern(name).into(),
        Value::String(bytes) => cx.literal_string(bytes),
        Value::List(items) => cx.list_from(&all(items), Term::NIL),
        Value::Compound(name, args) => cx.structure(cx.intern(name), &all(args)),
        Value::Vector(items) => cx.vector(&all(items)),
        Value::Unbound => {
            let hole = cx.var();
            holes.push(hole);
            hole
        }
    }
}

/// Copies a term, and stops at its first variable.
#[inline]
pub(super) fn export<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Value, CopyError> {
    match term.as_int() {
        Some(int) => Ok(Value::Int(int.get())),
        None => Exporter::new(cx).copy(term, 0),
    }
}

/// As [`export`], for a goal. It waits only once, however many variables the term has.
#[inline]
pub(super) fn export_when_ground<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Value, CopyError> {
    wait_if_unbound(cx, term, export(cx, term))
}

/// As [`export_when_ground`], for a term of a known type.
#[inline]
pub(super) fn read_when_ground<'h, T>(
    cx: Cx<'h>,
    term: Term<'h>,
    read: impl FnOnce(&mut Exporter<'h>, Term<'h>) -> Result<T, CopyError>,
) -> Result<T, CopyError> {
    wait_if_unbound(cx, term, read(&mut Exporter::new(cx), term))
}

#[inline]
fn wait_if_unbound<'h, T>(
    cx: Cx<'h>,
    term: Term<'h>,
    copy: Result<T, CopyError>,
) -> Result<T, CopyError> {
    if let Err(CopyError::Unbound) = copy
        && cx.unbound(cx.resolved(term)).is_none()
    {
        // Whatever this returns, the goal is left with a reason to wait.
        let _ = need_ground(cx, term, Reach::Everywhere);
    }
    copy
}

/// The state of one copy out of the heap.
pub struct Exporter<'h> {
    pub(super) cx: Cx<'h>,
    /// How many more words may be copied.
    words: usize,
    /// How many constructors, lists and vectors of a known type are being read.
    pub(super) depth: usize,
    /// The innermost of those constructors.
    pub(super) within: Option<Term<'h>>,
    pub(super) known: Words,
}

impl<'h> Exporter<'h> {
    fn new(cx: Cx<'h>) -> Self {
        let words = cx.bytes_held() / 4 + MOST_REPEATED_WORDS;
        Self { cx, words, depth: 0, within: None, known: Words::default() }
    }

    pub(super) fn copy(&mut self, term: Term<'h>, depth: usize) -> Result<Value, CopyError> {
        let cx = self.cx;
        if depth > MAX_DEPTH {
            return Err(CopyError::Invalid(too_deep()));
        }
        Ok(match cx.with_functors(cx.inspect(term)) {
            View::Unbound(_) => return Err(CopyError::Unbound),
            View::Int(int) => Value::Int(int.get()),
            View::Float(float) => Value::Float(float),
            View::Atom(Atom::NIL) => Value::List(Vec::new()),
            View::Atom(atom) => Value::Atom(self.name(atom)?),
            View::String(wide)
                if wide.is_wide(cx) && wide.characters(cx).iter().any(Result::is_err) =>
            {
                return Err(invalid(&format!("{} is not text", cx.brief(term))));
            }
            View::String(string) => {
                self.spend(string.len(cx) / 8)?;
                Value::String(string.to_bytes(cx))
            }
            View::Cons(..) => self.list(term, depth)?,
            View::Compound(name, args) => Value::Compound(self.name(name)?, self.all(args, depth)?),
            View::Vector(vector) => Value::Vector(self.all(&vector.to_terms(cx), depth)?),
            View::Predicate(_) | View::Module(_) => {
                return Err(invalid(&format!("{} is code, not data", cx.brief(term))));
            }
        })
    }

    /// The items that a list has so far, and what follows them.
    pub(super) fn items(&mut self, list: Term<'h>) -> Result<(Vec<Term<'h>>, Term<'h>), CopyError> {
        let (mut items, mut rest) = (Vec::new(), self.cx.receiver(list));
        while let Recv::Message(item, more) = rest.recv(self.cx) {
            self.spend(1)?;
            items.push(item);
            rest = more;
        }
        Ok((items, rest.into()))
    }

    fn list(&mut self, list: Term<'h>, depth: usize) -> Result<Value, CopyError> {
        let (items, rest) = self.items(list)?;
        match self.cx.inspect(rest) {
            View::Unbound(_) => Err(CopyError::Unbound),
            View::Atom(Atom::NIL) => self.all(&items, depth).map(Value::List),
            _ => {
                let deepest = depth + items.len();
                let tail = self.copy(rest, deepest)?;
                Ok(Value::List(self.all(&items, deepest - 1)?).ending_in(tail))
            }
        }
    }

    fn all(&mut self, parts: &[Term<'h>], depth: usize) -> Result<Vec<Value>, CopyError> {
        self.spend(parts.len())?;
        parts.iter().map(|&part| self.copy(part, depth + 1)).collect()
    }

    pub(super) fn name(&self, atom: Atom) -> Result<String, CopyError> {
        String::from_utf8(self.cx.name(atom).to_vec()).map_err(|_| invalid("a name is not UTF-8"))
    }

    #[inline]
    pub(super) fn spend(&mut self, words: usize) -> Result<(), CopyError> {
        let left = self.words.checked_sub(words);
        self.words = left.ok_or_else(|| invalid("the term is cyclic, or too large to copy"))?;
        Ok(())
    }
}

#[cold]
fn invalid(problem: &str) -> CopyError {
    CopyError::Invalid(Error::conversion(problem))
}
