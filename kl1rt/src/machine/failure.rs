//! Describes a failure as data. A higher layer formats the report.

use crate::base::Place;
use crate::machine::{Cx, Goal, Term};

/// What has gone wrong.
#[derive(Clone, Copy)]
pub(crate) enum Culprit<'h> {
    /// No clause accepts this goal.
    Goal(Goal<'h>),
    /// Arithmetic or a builtin has met an error.
    Builtin(Goal<'h>),
    /// A guard test written in Rust has met an error.
    Test(Term<'h>),
    Unification(Term<'h>, Term<'h>),
}

/// Reports a failure. It has the arguments of [`Cx::fail`].
pub(crate) type FailureHandler = for<'h> fn(Cx<'h>, Culprit<'h>, &str, Place);

impl<'h> Cx<'h> {
    /// Ends the run, or raises an exception in the running goal's group, once the goals before this
    /// point have run. `problem` is the message of a builtin or a test, and empty for the others.
    #[cold]
    pub(crate) fn fail(self, culprit: Culprit<'h>, problem: &str, at: Place) {
        (self.node().on_failure)(self, culprit, problem, at);
    }
}
