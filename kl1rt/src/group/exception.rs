//! The terms `exception(Kind, Culprit, Text)`.

use std::ptr;

use super::abroad::RAISE;
use crate::arithmetic::is_arithmetic;
use crate::atom::Atom;
use crate::heap::{Cx, Goal, Term, View};
use crate::program::Place;

/// The copy of each argument of a culprit has about so many parts at most.
const MOST_PARTS: usize = 256;

/// What has gone wrong.
#[derive(Clone, Copy)]
pub(crate) enum Culprit<'h> {
    /// No clause accepts it.
    Goal(Goal<'h>),
    /// Arithmetic or a builtin has met an error.
    Builtin(Goal<'h>),
    /// A guard test written in Rust has.
    Test(Term<'h>),
    Unification(Term<'h>, Term<'h>),
}

impl<'h> Cx<'h> {
    /// Like any failure, it takes its turn after the goals that were woken or paused before it.
    #[cold]
    pub(crate) fn raise(self, culprit: Culprit<'h>, text: &str, at: Place) {
        let Some(id) = self.group() else { return };
        self.pause(self.goal(&RAISE, &[id.0.into(), self.exception_of(culprit, text)], at));
    }

    /// For a goal that will never run. It may be an exception that was waiting for its turn.
    pub(super) fn deadlock_of(self, goal: Goal<'h>) -> Term<'h> {
        if ptr::eq(goal.predicate(), &RAISE) {
            return goal.args()[1];
        }
        let (what, place) = (self.describe(goal), self.whereabouts(goal.place()));
        self.exception("deadlock", self.goal_term(goal), &format!("{what} waits for ever{place}"))
    }

    pub(super) fn unify_or_exception(
        self,
        left: Term<'h>,
        right: Term<'h>,
        at: Place,
    ) -> Option<Term<'h>> {
        (!self.unifies(left, right)).then(|| {
            let text = self.describe_mismatch(left, right) + &self.whereabouts(at);
            self.exception_of(Culprit::Unification(left, right), &text)
        })
    }

    fn exception_of(self, culprit: Culprit<'h>, text: &str) -> Term<'h> {
        let (kind, culprit) = match culprit {
            Culprit::Goal(goal) => ("failure", self.goal_term(goal)),
            Culprit::Builtin(goal) => {
                let kind = if is_arithmetic(goal.predicate()) { "arithmetic" } else { "error" };
                (kind, self.goal_term(goal))
            }
            Culprit::Test(test) => ("error", self.copy(test, &mut { MOST_PARTS })),
            Culprit::Unification(left, right) => ("unification", self.copy_as("=", &[left, right])),
        };
        self.exception(kind, culprit, text)
    }

    fn exception(self, kind: &str, culprit: Term<'h>, text: &str) -> Term<'h> {
        let parts = [self.intern(kind).into(), culprit, self.string(text.as_bytes())];
        self.structure(self.intern("exception"), &parts)
    }

    fn goal_term(self, goal: Goal<'h>) -> Term<'h> {
        let predicate = goal.predicate();
        if is_arithmetic(predicate)
            && let [_, operands @ .., _] = goal.args()
        {
            return self.copy_as("operands", operands);
        }
        let name = if predicate.is_conditional { "conditional" } else { predicate.name };
        let call = self.copy_as(name, &predicate.source_order(goal.args()));
        self.structure(self.intern(":"), &[self.intern(predicate.module).into(), call])
    }

    fn copy_as(self, name: &str, args: &[Term<'h>]) -> Term<'h> {
        let args: Vec<_> = args.iter().map(|&arg| self.copy(arg, &mut { MOST_PARTS })).collect();
        self.structure(self.intern(name), &args)
    }

    /// The copy has variables of its own. The compiler counts on knowing who binds the real ones,
    /// and holding them would keep ports open and lost goals from being found.
    fn copy(self, term: Term<'h>, parts_left: &mut usize) -> Term<'h> {
        let view = self.view(term);
        let size = match view {
            View::Cons(..) => 2,
            View::Compound(_, args) => args.len(),
            View::Vector(vector) => vector.len(self),
            _ => 0,
        };
        let Some(left) = parts_left.checked_sub(size) else { return self.intern("...").into() };
        *parts_left = left;
        let mut copy_all = |parts: &[Term<'h>]| -> Vec<_> {
            parts.iter().map(|&part| self.copy(part, parts_left)).collect()
        };
        match view {
            View::Unbound(_) => self.var(),
            View::Atom(atom) => atom.into(),
            View::Cons(head, tail) => self.structure(Atom::DOT, &copy_all(&[head, tail])),
            View::Compound(name, args) => self.structure(name, &copy_all(args)),
            View::Vector(vector) => self.vector(&copy_all(&vector.to_terms(self))),
            _ => self.resolved(term),
        }
    }
}
