//! Copies values into a heap and out of it. Both recurse, on a node's large stack.

use super::value::{MAX_DEPTH, too_deep};
use super::{Error, Value};
use crate::base::Atom;
use crate::library::ground::{Reach, need_ground};
use crate::machine::{Cx, Recv, Term, View};

/// Sharing can make a small term too large to copy. A copy may exceed the size of the whole heap by
/// this many words.
const MOST_REPEATED_WORDS: usize = 1 << 22;

/// Why a term was not copied.
pub(super) enum CopyError {
    /// It has a variable, which is noted as a reason to wait.
    Unbound,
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
        None => Exporter { cx, words: cx.bytes_held() / 4 + MOST_REPEATED_WORDS }.copy(term, 0),
    }
}

/// As [`export`], for a goal. It waits only once, however many variables the term has.
#[inline]
pub(super) fn export_when_ground<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Value, CopyError> {
    let copy = export(cx, term);
    if let Err(CopyError::Unbound) = copy
        && cx.unbound(cx.resolved(term)).is_none()
    {
        // Whatever this returns, the goal is left with a reason to wait.
        let _ = need_ground(cx, term, Reach::Everywhere);
    }
    copy
}

struct Exporter<'h> {
    cx: Cx<'h>,
    /// How many more words may be copied.
    words: usize,
}

impl<'h> Exporter<'h> {
    fn copy(&mut self, term: Term<'h>, depth: usize) -> Result<Value, CopyError> {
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

    fn list(&mut self, list: Term<'h>, depth: usize) -> Result<Value, CopyError> {
        let (mut items, mut rest) = (Vec::new(), self.cx.receiver(list));
        while let Recv::Message(item, more) = rest.recv(self.cx) {
            self.spend(1)?;
            items.push(item);
            rest = more;
        }
        match self.cx.inspect(rest.into()) {
            View::Unbound(_) => Err(CopyError::Unbound),
            View::Atom(Atom::NIL) => self.all(&items, depth).map(Value::List),
            _ => {
                let deepest = depth + items.len();
                let tail = self.copy(rest.into(), deepest)?;
                Ok(Value::List(self.all(&items, deepest - 1)?).ending_in(tail))
            }
        }
    }

    fn all(&mut self, parts: &[Term<'h>], depth: usize) -> Result<Vec<Value>, CopyError> {
        self.spend(parts.len())?;
        parts.iter().map(|&part| self.copy(part, depth + 1)).collect()
    }

    fn name(&self, atom: Atom) -> Result<String, CopyError> {
        String::from_utf8(self.cx.name(atom).to_vec()).map_err(|_| invalid("a name is not UTF-8"))
    }

    fn spend(&mut self, words: usize) -> Result<(), CopyError> {
        let left = self.words.checked_sub(words);
        self.words = left.ok_or_else(|| invalid("the term is cyclic, or too large to copy"))?;
        Ok(())
    }
}

#[cold]
fn invalid(problem: &str) -> CopyError {
    CopyError::Invalid(Error::conversion(problem))
}
