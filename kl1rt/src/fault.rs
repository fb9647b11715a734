//! Failures, errors and deadlocks, and their reports.

use std::fmt::Write;

use crate::group::Culprit;
use crate::heap::{Cx, Goal, Term};
use crate::node::Ending;
use crate::program::{Place, Predicate};

/// How the report of a deadlock begins.
pub(crate) const DEADLOCK: &str = "deadlock:";
const GOALS_SHOWN: usize = 8;

/// A failure takes its turn like a goal: what was woken or paused before it still runs, and so
/// the output that the program has sent so far gets written.
static FAIL: Predicate = Predicate::native("builtin", "fail", 1, |cx, args| {
    let [report] = args.unpack();
    let report = String::from_utf8_lossy(&cx.need_bytes(report)?).into_owned();
    cx.node().end(Ending::Fault(report));
    Ok(())
})
.ordered();

/// How many goals wait, and a description of the first few.
#[derive(Default)]
pub(crate) struct Waiting {
    pub count: usize,
    pub shown: Vec<String>,
}

impl Waiting {
    /// Adds those of another node.
    pub(crate) fn add(&mut self, node: usize, other: Self) {
        self.count += other.count;
        self.shown.extend(other.shown.iter().map(|goal| format!("on node {node}: {goal}")));
        self.shown.truncate(GOALS_SHOWN);
    }

    pub(crate) fn deadlock(self) -> Option<Ending> {
        let mut report = match self.count {
            0 => return None,
            1 => "deadlock: 1 goal waits for ever".to_owned(),
            count => format!("deadlock: {count} goals wait for ever"),
        };
        for goal in &self.shown {
            let _ = write!(report, "\n{goal}");
        }
        if self.count > self.shown.len() {
            let _ = write!(report, "\nand {} more", self.count - self.shown.len());
        }
        Some(Ending::Fault(report))
    }
}

impl<'h> Cx<'h> {
    /// Ends the run with a report that says what went wrong, and where. A group gets an exception.
    #[cold]
    pub(crate) fn fail(self, culprit: Culprit<'h>, problem: &str, at: Place) {
        let report = format!("{problem}{}", self.whereabouts(at));
        if self.is_in_group() {
            return self.raise(culprit, &report, at);
        }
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

    /// The report on the goals that wait on this node, if any do.
    pub(crate) fn deadlock(self) -> Option<Ending> {
        self.waiting().deadlock()
    }

    pub(crate) fn waiting(self) -> Waiting {
        let goals = self.waiting_goals();
        let show = |&goal: &Goal<'h>| self.describe(goal) + &self.whereabouts(goal.place());
        Waiting { count: goals.len(), shown: goals.iter().take(GOALS_SHOWN).map(show).collect() }
    }

    /// `module:name(arguments)`, cut short where it is long.
    pub(crate) fn describe(self, goal: Goal<'h>) -> String {
        if let Some(text) = self.describe_arithmetic(goal) {
            return text;
        }
        let predicate = goal.predicate();
        let args: Vec<_> =
            predicate.source_order(goal.args()).into_iter().map(|it| self.brief(it)).collect();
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
