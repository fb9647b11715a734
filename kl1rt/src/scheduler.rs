//! Runs the goals of one node: the highest priority first, and depth first within a priority.

use std::ptr;

use crate::heap::{Cx, Goal, Host};
use crate::int::Int;
use crate::node::Ending;
use crate::observers::{Speculation, Visibility};
use crate::pacing::Pacing;
use crate::preemption::Preemption;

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
/// Past this size a stream that is only written out is no longer kept whole for the sake of order.
const LARGEST_HELD_STREAM: usize = 256 << 20;
/// Waking builtins one inside another stops so far past the stack's budget.
const AT_ONCE_STACK_MARGIN: usize = 4 << 20;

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
            Ok(collection) => {
                runs_ahead = collection.new_waiting > MOST_NEW_WAITING;
                host.node().has_backlog.set(collection.held - collection.old > LONGEST_LEAD);
            }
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
            node.observers.speculation.update(|it| it.filter(|it| it.priority == priority));
            let allocated = cx.bytes_allocated();
            node.resume();
            node.set_fuel(if node.options.stress { 1 } else { FUEL });
            let cluster = cx.cluster();
            cluster.inspect(|cluster| cluster.begin_slice(node));
            node.may_run_woken.set(true);
            let last = match &node.debugger {
                Some(debugger) => debugger.run_goal(cx),
                None => cx.run_goals::<false>(self.lowest_goal()),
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

    /// How many ready goals this slice must leave alone.
    fn lowest_goal(&self) -> usize {
        let speculation = self.cx.node().observers.speculation.get();
        self.floor.unwrap_or(0).max(speculation.map_or(0, |it| it.floor))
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
        let node = cx.node();
        node.stack.adapt(cx.paused_count(), node.options.most_heap_bytes);
        let resumed = cx.resume_paused();
        let speculation = &node.observers.speculation;
        if let Some(failed) = speculation.get().filter(|it| it.has_failed) {
            self.recall_producers(failed.floor);
        } else if let (Some((paused, position)), Some(last)) = (resumed, last) {
            self.pace(last, paused, position, cx.bytes_allocated() - allocated);
        }
        speculation.update(|it| it.filter(|it| !it.has_failed && cx.ready_count() > it.floor));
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
        let (cx, observers) = (self.cx, &self.cx.node().observers);
        // A stream that is being read is garbage at once, and the goals below may only go on with it.
        let is_unread = !cx.node().has_reader.get() || cx.node().has_backlog.get();
        let is_ahead = lead > LONGEST_LEAD && is_unread || self.runs_ahead;
        if predicate.is_ordered || !is_ahead || !observers.allow_speculation() {
            return paused.set_lead(lead);
        }
        if lead.min(cx.bytes_held()) > LARGEST_HELD_STREAM {
            observers.ignores_stream.set(true);
        }
        // A filter stays ahead of the producers that have stepped back, or it would never catch up.
        let is_filter = predicate.is_filter && !self.runs_ahead;
        let may_pass = |goal: Goal<'h>| {
            let other = goal.predicate();
            let is_ignored =
                observers.ignores_stream.get() && other.visibility == Visibility::Stream;
            (!other.is_ordered || is_ignored) && !(is_filter && goal.lead() > 0)
        };
        let below = (0..position).rev().take(FARTHEST_YIELD);
        let passed = below.take_while(|&it| may_pass(cx.ready_goal(it))).count();
        self.runs_ahead = false;
        cx.node().has_backlog.set(false);
        let is_held = passed == 0 && !is_filter;
        paused.set_lead(if is_held { lead } else { 1 });
        cx.postpone(position, position - passed);
        if !observers.are_absent() && passed > 0 {
            let floor = observers.speculation.get().map_or(position, |it| it.floor);
            let (priority, floor) = (cx.priority(), floor.min(position - passed));
            observers.speculation.set(Some(Speculation { priority, floor, has_failed: false }));
        }
    }

    /// Moves the producers above `floor` to the top of the ready goals.
    #[cold]
    fn recall_producers(&self, floor: usize) {
        let mut goals: Vec<_> =
            (0..self.cx.ready_count()).map(|it| self.cx.ready_goal(it)).collect();
        if let Some(above) = goals.get_mut(floor..) {
            above.sort_by_key(|goal| goal.lead() > 0);
        }
        self.cx.replace_ready(goals);
    }
}

impl<'h> Cx<'h> {
    /// Runs the ready goals of the current priority above `floor`. If it has to stop before they
    /// are done, it returns the last that it ran, and leaves the goals which that one has paused.
    #[inline(always)]
    fn run_goals<const IS_NESTED: bool>(self, floor: usize) -> Option<Goal<'h>> {
        let node = self.node();
        let mildest_stop = if IS_NESTED { Preemption::Unwind } else { Preemption::Interrupt };
        // Builtins use no fuel.
        let mut goals_left = if node.options.stress { 1 } else { FUEL };
        loop {
            let goal = self.next_goal(floor)?;
            if !IS_NESTED {
                node.running.set(Some(goal.predicate()));
                node.has_promised.set(false);
                node.has_reader.set(false);
            }
            self.run(goal.predicate(), goal.args(), goal.place());
            goals_left -= 1;
            let preemption = node.preemption.get();
            if preemption >= mildest_stop || goals_left == 0 || node.fuel_left() == 0 {
                return Some(goal);
            }
            if preemption > Preemption::Woken {
                self.resume_paused();
            }
            node.resume();
        }
    }

    /// Runs the goals that the running goal has woken, and all that those wake, on top of its
    /// stack. That keeps the order, and spares it from becoming a goal. Where that cannot be done,
    /// the running goal is preempted.
    #[inline(never)]
    pub(crate) fn run_woken(self) {
        let node = self.node();
        if !node.may_run_woken.get() || node.fuel_left() == 0 {
            return node.overtake(Preemption::Yield, 0);
        }
        node.resume();
        self.with_woken(|floor| {
            if self.run_goals::<true>(floor).is_some() {
                self.resume_paused();
                let is_unwinding = node.preemption.get() == Preemption::Unwind;
                node.overtake(
                    if is_unwinding { Preemption::Unwind } else { Preemption::Interrupt },
                    0,
                );
            }
        });
    }

    /// Runs a goal of priority [`AT_ONCE`] that has just been woken.
    pub(crate) fn run_at_once(self, goal: Goal<'h>) {
        if !self.node().stack.exceeds_budget_by(AT_ONCE_STACK_MARGIN) {
            self.run(goal.predicate(), goal.args(), goal.place());
            self.clear_blockers();
        } else {
            goal.set_priority(self.priority());
            self.schedule(goal);
        }
    }
}
