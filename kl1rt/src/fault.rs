//! Failures and errors, and their reports.

use std::ptr;

use crate::group::{Culprit, RAISE};
use crate::heap::{Cx, Goal, Term};
use crate::node::Ending;
use crate::program::{Place, Predicate};

/// A failure takes its turn like a goal: what was woken or paused before it still runs, and so
/// the output that the program has sent so far gets written.
static FAIL: Predicate = Predicate::native("builtin", "fail", 1, |cx, args| {
    let [report] = args.unpack();
    let report = String::from_utf8_lossy(&cx.need_bytes(report)?).into_owned();
    cx.node().end(Ending::Fault(report));
    Ok(())
})
.ordered();

/// Whether a goal is the report of a failure.
pub(crate) fn is_failure(goal: Goal<'_>) -> bool {
    [&FAIL, &RAISE].iter().any(|&it| ptr::eq(goal.predicate(), it))
}

impl<'h> Cx<'h> {
    /// Ends the run with a report that says what went wrong, and where. A group gets an exception.
    #[cold]
    pub(crate) fn fail(self, culprit: Culprit<'h>, problem: &str, at: Place) {
        let report = format!("{problem}{}", self.whereabouts(at));
        if self.is_in_group() {
            return self.raise(culprit, &report, at);
        }
        self.node().end_speculation();
        self.pause(self.goal(&FAIL, &[self.string(report.as_bytes())], at));
    }

    #[cold]
    pub(crate) fn fail_goal(self, goal: Goal<'h>) {
        let problem = if goal.predicate().is_conditional {
            let values: Vec<_> = goal.args().iter().map(|&arg| self.brief(arg)).collect();
            format!("no branch of a conditional applies to ({})", values.join(","))
        } else {
            format!("no clause accepts the goal {}", self.describe(goal))
        };
        self.fail(Culprit::Goal(goal), &problem, goal.place());
    }

    #[cold]
    pub(crate) fn fail_native(self, goal: Goal<'h>, problem: &str) {
        self.fail(
            Culprit::Builtin(goal),
            &format!("{problem}, in {}", self.describe(goal)),
            goal.place(),
        );
    }

    #[cold]
    pub(crate) fn fail_unification(self, left: Term<'h>, right: Term<'h>, at: Place) {
        self.fail(Culprit::Unification(left, right), &self.describe_mismatch(left, right), at);
    }

    pub(crate) fn describe_mismatch(self, left: Term<'h>, right: Term<'h>) -> String {
        format!("cannot unify {} with {}", self.brief(left), self.brief(right))
    }

    /// `module:name(arguments)`, cut short where it is long.
    pub(crate) fn describe(self, goal: Goal<'h>) -> String {
        self.describe_with(goal, |term| self.brief(term))
    }

    pub(crate) fn describe_with(self, goal: Goal<'h>, show: impl Fn(Term<'h>) -> String) -> String {
        if let Some(text) = self.describe_arithmetic(goal, &show) {
            return text;
        }
        let predicate = goal.predicate();
        let args: Vec<_> = predicate.source_order(goal.args()).into_iter().map(show).collect();
        match (predicate.is_conditional, args.is_empty()) {
            (true, _) => format!("a conditional on ({})", args.join(",")),
            (_, true) => format!("{}:{}", predicate.module, predicate.name),
            (_, false) => format!("{}:{}({})", predicate.module, predicate.name, args.join(",")),
        }
    }

    /// A line that gives a place and the predicate around it.
    pub(crate) fn whereabouts(self, place: Place) -> String {
        let program = self.node().program;
        match (program.locate(place), program.predicate_at(place)) {
            (Some(line), Some(predicate)) => format!("\n  --> {line}, in {predicate}"),
            _ => String::new(),
        }
    }
}
