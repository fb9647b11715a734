//! Runs the goals of one node: the highest priority first, and depth first within a priority.

use std::ptr;

use crate::heap::{Cx, Goal, Host, Term};
use crate::int::Int;
use crate::node::{Ending, Urge};
use crate::pacing::Pacing;

/// The steps between two looks at the stack, the mailbox and the woken goals.
pub(crate) const FUEL: isize = 4096;
/// KLIC's priority for `main`.
pub(crate) const MAIN_PRIORITY: i64 = (1 << 27) - 2;
/// The priority of a builtin that runs inside the unification that wakes it.
pub(crate) const AT_ONCE: Int = Int::new(-1);

/// A producer lets other goals run after it has allocated so many bytes.
const LONGEST_LEAD: usize = 512 << 10;
/// So does a loop that has left so many goals waiting since the last collection.
const MOST_NEW_WAITING: usize = 4096;
/// How many goals it lets pass at most.
const FARTHEST_YIELD: usize = 256;
/// Waking builtins one inside another stops at this depth of the stack.
const AT_ONCE_STACK_BUDGET: usize = 8 << 20;

/// Runs until the program ends.
pub(crate) fn run(host: &mut Host, pacing: &mut Pacing) -> Ending {
    let mut runs_ahead = false;
    loop {
        if let Some(ending) = host.enter(|cx| Scheduler { cx, runs_ahead, floor: None }.work()) {
            return ending;
        }
        let listed = host.enter(|cx| cx.listed_waiting());
        let collection = pacing.collect(host);
        let unlisted = listed - host.enter(|cx| cx.listed_waiting());
        host.node().meter.suspensions.update(|count| count + unlisted as u64);
        match collection {
            Ok(collection) => runs_ahead = collection.new_waiting > MOST_NEW_WAITING,
            Err(ending) => return ending,
        }
    }
}

struct Scheduler<'h> {
    cx: Cx<'h>,
    runs_ahead: bool,
    /// While a collection is put off: how many goals will be ready when it is due.
    floor: Option<usize>,
}

impl<'h> Scheduler<'h> {
    /// Runs goals until the run ends, or, giving `None`, until it is time to collect.
    fn work(mut self) -> Option<Ending> {
        let (cx, node) = (self.cx, self.cx.node());
        loop {
            if let Some(ending) = node.ending.take() {
                return Some(ending);
            }
            if !cx.choose_goals(self.floor.is_none()) {
                cx.idle();
            } else if node.meter.is_timed() {
                node.meter.work(Some(cx.ready_goal(cx.ready_count() - 1).predicate()));
            }
            let priority = cx.priority();
            let allocated = cx.bytes_allocated();
            node.urge.set(Urge::None);
            node.set_fuel(if node.options.stress { 1 } else { FUEL });
            let cluster = cx.cluster();
            cluster.inspect(|cluster| cluster.begin_slice(node));
            node.may_run_woken.set(true);
            let last = match &node.debugger {
                Some(debugger) => debugger.run_goal(cx),
                None => self.run_goals(),
            };
            node.may_run_woken.set(false);
            if cx.is_in_group() {
                self.end_slice_of_group(last, allocated);
            }
            if let Some(most) = node.options.most_reductions {
                node.cap_reductions(most);
            }
            node.mailbox.open(cx);
            cluster.inspect(|cluster| cluster.exchange(cx));
            let woken = cx.woken_count();
            self.requeue(last, allocated);
            if node.options.stress
                || node.wants_collection.get() && !self.puts_off_collection(woken, priority)
            {
                return node.ending.take();
            }
        }
    }

    /// Runs goals of the current priority while the fuel lasts. Returns the last.
    #[inline(never)]
    fn run_goals(&self) -> Option<Goal<'h>> {
        let (cx, node) = (self.cx, self.cx.node());
        let floor = self.floor.unwrap_or(0);
        let mut goals_left = if node.options.stress { 1 } else { FUEL };
        loop {
            let goal = cx.next_goal(floor)?;
            node.running.set(Some(goal.predicate()));
            cx.run(goal.predicate(), goal.args(), goal.place());
            goals_left -= 1;
            if goals_left == 0 {
                return Some(goal);
            }
            match node.urge.get() {
                Urge::None => {}
                Urge::OutOfTurn => {
                    cx.resume_paused();
                    node.urge.set(Urge::None);
                    node.set_fuel(FUEL);
                }
                Urge::Interrupted => return Some(goal),
            }
        }
    }

    /// Whatever happens between slices is the doing of no group.
    #[cold]
    fn end_slice_of_group(&mut self, last: Option<Goal<'h>>, allocated: usize) {
        let cx = self.cx;
        cx.cluster().inspect(|cluster| cluster.review(cx));
        self.requeue(last, allocated);
        cx.leave_group();
    }

    /// Makes a slice's paused goals ready, and lets others past any that has run too far ahead.
    fn requeue(&mut self, last: Option<Goal<'h>>, allocated: usize) {
        let cx = self.cx;
        if let (Some((paused, position)), Some(last)) = (cx.resume_paused(), last) {
            self.pace(last, paused, position, cx.bytes_allocated() - allocated);
        }
        if cx.node().turnover.is_due(allocated) {
            cx.turn_over();
        }
    }

    /// A producer that fills the nursery has only just woken its consumers. If they run first,
    /// its messages are garbage by the time of the collection.
    fn puts_off_collection(&mut self, woken: usize, priority: Int) -> bool {
        let cx = self.cx;
        let floor = *self.floor.get_or_insert(cx.ready_count() - woken);
        cx.choose_priority()
            && cx.priority() == priority
            && cx.ready_count() > floor
            && !cx.nursery_overflows()
            && !cx.node().wants_major_collection.get()
    }

    /// Depth first, a producer would run to its end before a consumer written after it began, and
    /// its whole stream would lie in memory. So a goal that has run far ahead steps back, though
    /// never behind one whose turn can be seen.
    fn pace(&mut self, started: Goal<'h>, paused: Goal<'h>, position: usize, allocated: usize) {
        let predicate = paused.predicate();
        let is_same_producer = predicate.is_streaming && ptr::eq(predicate, started.predicate());
        let lead = if is_same_producer { started.lead() + allocated + 1 } else { 0 };
        if predicate.is_ordered || lead <= LONGEST_LEAD && !self.runs_ahead {
            return paused.set_lead(lead);
        }
        // A filter stays ahead of the producers that have stepped back, or it would never catch up.
        let is_filter = predicate.is_filter && !self.runs_ahead;
        let may_pass =
            |goal: Goal<'h>| !(goal.predicate().is_ordered || is_filter && goal.lead() > 0);
        let below = (0..position).rev().take(FARTHEST_YIELD);
        let passed = below.take_while(|&it| may_pass(self.cx.ready_goal(it))).count();
        self.runs_ahead = false;
        paused.set_lead(1);
        self.cx.postpone(position, position - passed);
    }
}

impl<'h> Cx<'h> {
    /// A client that has sent a request and now lacks the reply has just woken the server. Running
    /// that here and now mostly spares the client the wait. Returns what the variable has become.
    #[inline(always)]
    pub(crate) fn run_woken_until_bound(self, mut variable: Term<'h>) -> Term<'h> {
        let node = self.node();
        if self.is_blocked() || !node.may_run_woken.replace(false) {
            return variable;
        }
        while self.unbound(variable).is_some()
            && node.urge.get() == Urge::None
            && let Some(goal) = self.take_sole_woken(|predicate| !predicate.is_ordered)
        {
            self.run(goal.predicate(), goal.args(), goal.place());
            variable = self.resolved(variable);
        }
        self.clear_blockers();
        node.may_run_woken.set(true);
        variable
    }

    /// Runs a goal of priority [`AT_ONCE`] that has just been woken.
    pub(crate) fn run_at_once(self, goal: Goal<'h>) {
        if self.node().stack_depth() <= AT_ONCE_STACK_BUDGET {
            self.run(goal.predicate(), goal.args(), goal.place());
            self.clear_blockers();
        } else {
            goal.set_priority(self.priority());
            self.schedule(goal);
        }
    }
}
