//! Labels that stay with a goal or a variable, though the collector moves it.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::{fmt, mem};

use crate::base::sorted_by;
use crate::machine::{Cx, Goal, Pin, Service, Term, Variable};

/// Keeps what it labels alive.
pub(crate) struct Labels<T> {
    by_identity: HashMap<u64, (Pin, T)>,
    /// How many collections there had been when the keys were made.
    collections: usize,
}

impl<T> Default for Labels<T> {
    fn default() -> Self {
        Self { by_identity: HashMap::new(), collections: 0 }
    }
}

impl<T: Ord> Labels<T> {
    fn is_stale(&self, cx: Cx<'_>) -> bool {
        self.collections != cx.node().collections.get()
    }

    /// Rebuilds the table with current addresses. Of two variables that have been unified, the
    /// lesser label stays.
    fn rekey<'h>(&mut self, cx: Cx<'h>, is_kept: impl Fn(Term<'h>) -> bool) {
        self.collections = cx.node().collections.get();
        let entries = mem::take(&mut self.by_identity).into_values().collect();
        for (pin, label) in sorted_by(entries, |one, other| one.1.cmp(&other.1)) {
            let term = cx.resolved(cx.pinned(&pin));
            if is_kept(term) && !self.by_identity.contains_key(&term.identity()) {
                self.by_identity.insert(term.identity(), (pin, label));
            } else {
                cx.unpin(pin);
            }
        }
    }

    pub fn take(&mut self, cx: Cx<'_>, goal: Goal<'_>) -> Option<T> {
        if self.is_stale(cx) {
            self.rekey(cx, |_| true);
        }
        let (pin, label) = self.by_identity.remove(&goal.identity())?;
        cx.unpin(pin);
        Some(label)
    }

    pub fn put<'h>(&mut self, cx: Cx<'h>, goal: Goal<'h>, label: T) {
        self.take(cx, goal);
        self.by_identity.insert(goal.identity(), (cx.pin_goal(goal), label));
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Name {
    /// The position of a variable in a query, and what it is called there.
    Written(usize, String),
    Numbered(usize),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Written(_, name) => f.write_str(name),
            Self::Numbered(number) => write!(f, "_{number}"),
        }
    }
}

/// What reports call the unbound variables: `_1`, `_2` and so on, in the order of first mention.
#[derive(Default)]
pub(crate) struct Names {
    labels: RefCell<Labels<Name>>,
    numbered: Cell<usize>,
}

impl Service for Names {}

impl Names {
    pub(crate) fn of<'h>(&self, cx: Cx<'h>, variable: Variable<'h>) -> String {
        self.refresh(cx);
        let (term, labels) = (variable.term(), &mut *self.labels.borrow_mut());
        let entry = labels.by_identity.entry(term.identity()).or_insert_with(|| {
            self.numbered.update(|count| count + 1);
            (cx.pin(term), Name::Numbered(self.numbered.get()))
        });
        entry.1.to_string()
    }

    /// Names a new variable of a query.
    pub(crate) fn give<'h>(&self, cx: Cx<'h>, variable: Term<'h>, name: &str) {
        self.refresh(cx);
        let known = &mut self.labels.borrow_mut().by_identity;
        let name = Name::Written(known.len(), name.to_owned());
        known.insert(variable.identity(), (cx.pin(variable), name));
    }

    /// Follows the variables if a collection has moved them.
    pub(crate) fn refresh(&self, cx: Cx<'_>) {
        if self.labels.borrow().is_stale(cx) {
            self.follow_bindings(cx);
        }
    }

    pub(crate) fn forget_all(&self, cx: Cx<'_>) {
        self.labels.borrow_mut().rekey(cx, |_| false);
    }

    /// Forgets the variables that have a value, and passes on the names of those bound to others.
    pub(crate) fn follow_bindings(&self, cx: Cx<'_>) {
        self.labels.borrow_mut().rekey(cx, |term| cx.unbound(term).is_some());
    }
}
