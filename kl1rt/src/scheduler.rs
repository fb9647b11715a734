//! Runs the goals of one node in time slices, and does between two slices what needs the stack to
//! be empty: reading mail, letting other goals go first, and collecting.
//!
//! The highest priority runs, and within a priority the order is depth first. `fairness` decides on
//! every departure from that order, and `gc_policy` when to collect.

mod deadlock;
mod fairness;
pub(crate) mod gc_policy;
mod idle;
mod pragma;
mod reduction_limit;

pub(crate) use deadlock::Waiting;

use crate::base::Ending;
use crate::machine::{Cx, FUEL, Goal, NodeHeap, Preemption};
use deadlock::LostGoals;
use fairness::Fairness;
use gc_policy::{GcPolicy, Postponement};

/// Runs until the program ends.
pub(crate) fn run(heap: &mut NodeHeap, gc_policy: &mut GcPolicy) -> Ending {
    let (mut fairness, mut lost_goals) = (Fairness::default(), LostGoals::default());
    loop {
        if let Some(ending) = heap.enter(|cx| run_slices(cx, &mut fairness)) {
            return ending;
        }
        let listed = heap.enter(|cx| cx.listed_waiting());
        let collection = gc_policy.collect(heap);
        let unlisted = listed - heap.enter(|cx| cx.listed_waiting());
        heap.node().stats.suspensions.update(|count| count + unlisted as u64);
        let collection = match collection {
            Ok(collection) => collection,
            Err(ending) => return ending,
        };
        if let Some(deadlock) = heap.enter(|cx| lost_goals.check(cx, collection.found_lost_goals)) {
            return deadlock;
        }
        heap.enter(|cx| fairness.note_collection(cx, &collection));
        heap.enter(|cx| cx.node().for_each_service(|it| it.on_collection(cx, &collection)));
    }
}

/// Runs goals until the run ends, or, giving `None`, until it is time to collect.
fn run_slices(cx: Cx<'_>, fairness: &mut Fairness) -> Option<Ending> {
    let (node, mut postponement) = (cx.node(), Postponement::default());
    loop {
        if let Some(ending) = node.ending.take() {
            return Some(ending);
        }
        choose_goals(cx, !postponement.has_begun());
        let (priority, allocated, peers) = (cx.priority(), cx.bytes_allocated(), cx.peers());
        let last = run_slice(cx, postponement.floor().max(fairness::floor(cx)));
        if let Some(supervisor) = cx.supervisor().filter(|_| cx.is_in_group()) {
            // What happens between slices belongs to no group.
            peers.inspect(|peers| peers.review(cx));
            fairness.requeue(cx, last, allocated);
            supervisor.leave_group(cx);
        }
        if let Some(most) = node.options.most_reductions {
            cx.cap_reductions(most, last);
        }
        node.mailbox.open(cx);
        peers.inspect(|peers| peers.exchange(cx));
        let woken = cx.woken_count();
        node.stack.adapt(cx.paused_count(), node.options.most_heap_bytes);
        fairness.requeue(cx, last, allocated);
        if postponement.is_time_to_collect(cx, woken, priority) {
            return node.ending.take();
        }
    }
}

/// Turns to the goals that are to run next, and waits if there are none.
fn choose_goals(cx: Cx<'_>, may_enter_group: bool) {
    let has_goals = match cx.supervisor() {
        Some(supervisor) => supervisor.choose_goals(cx, may_enter_group),
        None => cx.choose_priority(),
    };
    if !has_goals {
        idle::wait(cx);
    } else if cx.node().stats.is_timed() {
        cx.node().stats.work(Some(cx.ready_goal(cx.ready_count() - 1).predicate()));
    }
}

/// Runs the ready goals above `floor` while the fuel lasts. Returns the one that was stopped.
#[inline(never)]
fn run_slice(cx: Cx<'_>, floor: usize) -> Option<Goal<'_>> {
    let node = cx.node();
    node.resume();
    node.set_fuel(if node.options.stress { 1 } else { node.stack.allows(FUEL) });
    cx.peers().inspect(|peers| peers.begin_slice(node));
    node.may_run_woken.set(true);
    let last = match &node.stepper {
        Some(stepper) => stepper.run_goal(cx),
        None => run_priorities(cx, floor),
    };
    node.may_run_woken.set(false);
    last
}

/// Goes on from one priority to the next in the same slice, unless anything else may be due.
#[inline(always)]
fn run_priorities(cx: Cx<'_>, floor: usize) -> Option<Goal<'_>> {
    let (node, mut switches_left) = (cx.node(), FUEL);
    loop {
        let last = cx.run_goals::<false>(floor);
        switches_left -= 1;
        let is_plain = (last.is_none() || node.preemption.get() == Preemption::Outranked)
            && floor == 0
            && switches_left > 0
            && node.fuel_left() > 0
            && node.observers.speculation.get().is_none()
            && !node.wants_collection.get()
            && !node.options.stress
            && node.supervisor.get().is_none()
            && node.peers.is_none();
        if !is_plain {
            return last;
        }
        cx.resume_paused();
        node.resume();
        if !cx.choose_priority() {
            return None;
        }
    }
}
