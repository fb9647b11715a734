//! Failures and errors, and their reports.

use crate::base::{Ending, Place};
use crate::machine::{Culprit, Cx, Goal, Predicate, Term};

/// A failure is scheduled like a goal: the goals woken or paused before it still run, and so the
/// output that the program has sent so far gets written.
static FAIL: Predicate = Predicate::native("builtin", "fail", 1, |cx, args| {
    let [report] = args.unpack();
    let report = String::from_utf8_lossy(&cx.need_bytes(report)?).into_owned();
    cx.node().end(Ending::failure(report));
    Ok(())
})
.failure();

/// The [`FailureHandler`](crate::machine::FailureHandler) of every node.
pub(crate) fn report_failure<'h>(cx: Cx<'h>, culprit: Culprit<'h>, problem: &str, at: Place) {
    let what = match culprit {
        Culprit::Goal(goal) if goal.predicate().is_conditional => {
            let values: Vec<_> = goal.args().iter().map(|&arg| cx.brief(arg)).collect();
            format!("no branch of a conditional applies to ({})", values.join(","))
        }
        Culprit::Goal(goal) => format!("no clause accepts the goal {}", cx.describe(goal)),
        Culprit::Builtin(goal) => format!("{problem}, in {}", cx.describe(goal)),
        Culprit::Test(_) => problem.to_owned(),
        Culprit::Unification(left, right) => cx.describe_mismatch(left, right),
    };
    let report = what + &cx.describe_place(at);
    if let Some(supervisor) = cx.supervisor().filter(|_| cx.is_in_group()) {
        return supervisor.raise(cx, culprit, &report, at);
    }
    cx.node().end_speculation();
    cx.pause(cx.goal(&FAIL, &[cx.string(report.as_bytes())], at));
}

impl<'h> Cx<'h> {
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
    pub(crate) fn describe_place(self, place: Place) -> String {
        let program = self.node().program;
        match (program.locate(place), program.predicate_at(place)) {
            (Some(line), Some(predicate)) => format!("\n  --> {line}, in {predicate}"),
            _ => String::new(),
        }
    }
}
