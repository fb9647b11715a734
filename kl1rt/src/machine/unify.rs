//! Unification in bodies, and equality in guards.

use std::collections::HashSet;
use std::ptr;

use crate::base::{Atom, Place};
use crate::machine::build::TermArray;
use crate::machine::{Build, Culprit, Cx, Items, Term, Variable, View};

/// Pairs of terms that are still to be looked at, the next one last.
///
/// There is no occurs check, so terms may be cyclic. A walk that goes on for very long starts to
/// remember where it has been.
#[derive(Default)]
pub(crate) struct Pairs<'h> {
    pending: Vec<(Term<'h>, Term<'h>)>,
    steps: usize,
    seen: Option<HashSet<(u64, u64)>>,
}

impl<'h> Pairs<'h> {
    const STEPS_UNCHECKED: usize = 1 << 21;

    /// Queues the parts of two resolved terms, and returns the first pair to look at.
    #[inline]
    pub(crate) fn descend(
        &mut self,
        wholes: (Term<'h>, Term<'h>),
        left: &[Term<'h>],
        right: &[Term<'h>],
    ) -> Option<(Term<'h>, Term<'h>)> {
        self.steps += 1;
        if self.steps > Self::STEPS_UNCHECKED && self.has_seen(wholes) {
            return self.pending.pop();
        }
        // Skipping what is the same on both sides mostly leaves one pair, and nothing to queue.
        let mut next = None;
        for (&left, &right) in left.iter().zip(right).rev() {
            if !(left.is_immediate() && left.identity() == right.identity()) {
                self.pending.extend(next.replace((left, right)));
            }
        }
        next.or_else(|| self.pending.pop())
    }

    #[cold]
    fn has_seen(&mut self, (left, right): (Term<'h>, Term<'h>)) -> bool {
        !self.seen.get_or_insert_default().insert((left.identity(), right.identity()))
    }

    pub(crate) fn push(&mut self, left: Term<'h>, right: Term<'h>) {
        self.pending.push((left, right));
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<(Term<'h>, Term<'h>)> {
        self.pending.pop()
    }
}

impl<'h> Cx<'h> {
    /// `Left = Right` in a body. If they do not unify, the run ends.
    #[inline]
    pub fn unify(self, left: impl Build<'h>, right: impl Build<'h>, at: Place) {
        self.unify_terms(left.build(self), right.build(self), at);
    }

    /// `Stream = [Message|Rest]`, for a new variable `Rest`, which it returns.
    #[inline]
    #[must_use]
    pub fn send(self, stream: Term<'h>, message: impl Build<'h>, at: Place) -> Term<'h> {
        self.send_all(stream, [message], at)
    }

    /// As [`Self::send`], for several messages.
    #[inline]
    #[must_use]
    pub fn send_all(self, stream: Term<'h>, messages: impl Items<'h>, at: Place) -> Term<'h> {
        let (list, rest) = messages.terms(self).before_new_tail(self);
        self.unify_terms(stream, list, at);
        rest
    }

    /// `name(A, B, ...) = Term` for new variables, which are needed only if the term is unbound.
    #[inline]
    #[must_use]
    pub fn args_of<const N: usize>(self, name: Atom, term: Term<'h>, at: Place) -> [Term<'h>; N] {
        match term.as_compound().filter(|it| it.0 == name).and_then(|it| it.1.try_into().ok()) {
            Some(args) => args,
            None => self.unify_with_new(term, at, |args| self.compound(name, args)),
        }
    }

    /// `[Head|Tail] = Term`, as [`Self::args_of`].
    #[inline]
    #[must_use]
    pub fn head_and_tail(self, term: Term<'h>, at: Place) -> [Term<'h>; 2] {
        match self.view(term) {
            View::Cons(head, tail) => [head, tail],
            _ => self.unify_with_new(term, at, |[head, tail]| self.cons(head, tail)),
        }
    }

    #[cold]
    #[inline(never)]
    fn unify_with_new<const N: usize>(
        self,
        term: Term<'h>,
        at: Place,
        pattern: impl FnOnce([Term<'h>; N]) -> Term<'h>,
    ) -> [Term<'h>; N] {
        let variables = self.vars();
        self.unify_in_full(pattern(variables), term, at);
        variables
    }

    #[inline]
    fn unify_terms(self, left: Term<'h>, right: Term<'h>, at: Place) {
        if !self.try_bind(left, right) {
            self.unify_out_of_line(left, right, at);
        }
    }

    #[cold]
    #[inline(never)]
    fn unify_out_of_line(self, left: Term<'h>, right: Term<'h>, at: Place) {
        self.unify_in_full(left, right, at);
    }

    /// As [`Self::unify`], with less code at the call.
    #[inline(never)]
    pub(crate) fn unify_in_full(self, left: Term<'h>, right: Term<'h>, at: Place) {
        // Every exit is a tail call, so the common paths save no registers.
        let (left, right) = (self.resolved(left), self.resolved(right));
        match (self.unbound(left), self.unbound(right)) {
            (Some(variable), None) => self.bind(variable, right),
            (Some(left), Some(right)) => self.alias(left, right),
            (None, Some(variable)) => self.bind(variable, left),
            (None, None) => self.unify_structures(left, right, at),
        }
    }

    /// Unifies two variables. Binding one wakes its waiters, only for them to wait on the other. So
    /// the one with fewer waiters is bound, and on a tie the right one, which tends to be the
    /// newer.
    #[inline(always)]
    fn alias(self, left: Variable<'h>, right: Variable<'h>) {
        if right.has_waiters() {
            self.alias_awaited(left, right);
        } else if left != right {
            self.bind(right, left.term());
        }
    }

    #[inline(never)]
    fn alias_awaited(self, left: Variable<'h>, right: Variable<'h>) {
        let mut ours = left.waiters();
        if left == right {
        } else if left.has_waiters() && right.waiters().all(|_| ours.next().is_some()) {
            self.bind(right, left.term());
        } else {
            self.bind(left, right.term());
        }
    }

    #[inline(never)]
    fn unify_structures(self, left: Term<'h>, right: Term<'h>, at: Place) {
        // Mostly a pattern of new variables takes a result apart. What is left is walked again.
        let is_done = match (left.as_compound(), right.as_compound()) {
            (Some((f, a)), Some((g, b))) if (f, a.len()) == (g, b.len()) => {
                (0..a.len()).all(|index| self.try_bind(a[index], b[index]))
            }
            _ => left.identity() == right.identity(),
        };
        if !is_done && !self.unifies(left, right) {
            self.fail(Culprit::Unification(left, right), "", at);
        }
    }

    /// Unifies as far as it can. False if it meets a mismatch.
    #[inline(always)]
    pub(crate) fn unifies(self, left: Term<'h>, right: Term<'h>) -> bool {
        self.agree(left, right, |left, right| {
            match (self.unbound(left), self.unbound(right)) {
                (Some(left), Some(right)) => self.alias(left, right),
                (Some(variable), None) => self.bind(variable, right),
                (None, Some(variable)) => self.bind(variable, left),
                (None, None) => {}
            }
            true
        })
    }

    /// `Left = Right` in a guard. As in KLIC, it waits on a variable even to compare it with
    /// itself.
    #[inline]
    #[must_use]
    pub fn equal(self, left: Term<'h>, right: Term<'h>) -> bool {
        if left.is_immediate() && right.is_immediate() {
            left.identity() == right.identity()
        } else {
            self.equal_pointers(left, right)
        }
    }

    #[inline(never)]
    fn equal_pointers(self, left: Term<'h>, right: Term<'h>) -> bool {
        if self.unbound(left).is_some() || self.unbound(right).is_some() {
            return self.equal_behind_variables(left, right);
        }
        !left.differs_at_top(right) && self.equal_trees(left, right)
    }

    #[inline(never)]
    fn equal_behind_variables(self, left: Term<'h>, right: Term<'h>) -> bool {
        let bound =
            |term| Some(self.resolve_or_block(term)).filter(|&it| self.unbound(it).is_none());
        bound(left).is_some_and(|left| bound(right).is_some_and(|right| self.equal(left, right)))
    }

    #[inline(never)]
    fn equal_trees(self, left: Term<'h>, right: Term<'h>) -> bool {
        self.equal_plain(left, right).unwrap_or_else(|| self.equal_structures(left, right))
    }

    /// `Term = "text"` in a guard.
    #[inline]
    #[must_use]
    pub fn is_text(self, term: Term<'h>, text: &str) -> bool {
        let term = self.resolve_or_block(term);
        term.has_bytes(text.as_bytes()).unwrap_or_else(|| self.is_text_slowly(term, text))
    }

    #[inline(never)]
    fn is_text_slowly(self, term: Term<'h>, text: &str) -> bool {
        matches!(self.view(term), View::String(it) if !it.is_wide(self) && it.to_bytes(self) == text.as_bytes())
    }

    #[inline(never)]
    fn equal_structures(self, left: Term<'h>, right: Term<'h>) -> bool {
        self.agree(left, right, |left, right| {
            self.resolve_or_block(if self.unbound(left).is_some() { left } else { right });
            false
        })
    }

    /// As [`Self::equal`], but a variable is the same as itself. Two variables are both reasons
    /// to wait, since unifying them binds only one.
    pub(crate) fn same(self, left: Term<'h>, right: Term<'h>) -> bool {
        self.agree(left, right, |left, right| {
            left.identity() == right.identity() || {
                self.resolve_or_block(left);
                self.resolve_or_block(right);
                false
            }
        })
    }

    /// Walks two terms side by side, and asks `at_variable` where either is unbound.
    #[inline(always)]
    fn agree(
        self,
        left: Term<'h>,
        right: Term<'h>,
        at_variable: impl Fn(Term<'h>, Term<'h>) -> bool,
    ) -> bool {
        let mut pairs = Pairs::default();
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let both @ (left, right) = (self.resolved(left), self.resolved(right));
            next = match (self.view(left), self.view(right)) {
                (View::Unbound(_), _) | (_, View::Unbound(_)) => {
                    if !at_variable(left, right) {
                        return false;
                    }
                    pairs.pop()
                }
                _ if left.identity() == right.identity() => pairs.pop(),
                (View::Cons(a, b), View::Cons(c, d)) => pairs.descend(both, &[a, b], &[c, d]),
                (View::Compound(f, a), View::Compound(g, b)) if f == g && a.len() == b.len() => {
                    pairs.descend(both, a, b)
                }
                (View::Vector(a), View::Vector(b)) if a.len(self) == b.len(self) => {
                    pairs.descend(both, &a.to_terms(self), &b.to_terms(self))
                }
                (View::String(a), View::String(b)) if a.compare_bytes(self, b).is_eq() => {
                    pairs.pop()
                }
                (View::Float(a), View::Float(b)) if a == b => pairs.pop(),
                (View::Predicate(a), View::Predicate(b)) if ptr::eq(a, b) => pairs.pop(),
                (View::Module(a), View::Module(b)) if a == b => pairs.pop(),
                _ => return false,
            };
        }
        true
    }
}
