//! Decides who runs next, wherever that is not simply the goal on top of the stack.
//!
//! Depth first, a producer would run to its end before a consumer written after it began, and its
//! whole stream would lie in memory. So a producer whose messages pile up *yields*: it moves down
//! the stack of ready goals, though never past one whose turn can be seen. An endless input of a
//! merger would starve the others, which `rotation` prevents.

mod rotation;

use std::ptr;

use crate::machine::{Collection, Cx, Goal, Speculation, Visibility};
use rotation::Rotation;

/// A producer yields after it has allocated so many bytes.
const LONGEST_LEAD: usize = 512 << 10;
/// So does a loop that has left so many goals waiting since the last collection.
const MOST_NEW_WAITING: usize = 4096;
/// A list of lists that no goal reads yet is finished first, while it and the heap stay below this
/// size. From one unfinished message, all that follows would become a network of processes.
const SMALL_HEAP: usize = 3 << 20;
/// How many goals it lets pass at most.
const FARTHEST_YIELD: usize = 256;
/// Past this size a stream that is only written out is no longer kept whole for the sake of order.
const LARGEST_HELD_STREAM: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Fairness {
    /// Whether the last collection found very many goals that had just begun to wait.
    has_many_waiting: bool,
    /// Whether a producer has yielded since then. The goals that it left waiting must not be
    /// counted against the one that now runs, which may be about to wake them.
    has_yielded: bool,
    /// The bytes that the last collection left.
    held: usize,
    rotation: Rotation,
}

/// How many ready goals the next slice must leave alone, because they lie beneath a speculation.
pub(super) fn floor(cx: Cx<'_>) -> usize {
    let speculation = &cx.node().observers.speculation;
    speculation.update(|it| it.filter(|it| it.priority == cx.priority()));
    speculation.get().map_or(0, |it| it.floor)
}

impl Fairness {
    pub fn note_collection(&mut self, cx: Cx<'_>, collection: &Collection) {
        if collection.held > self.held + LONGEST_LEAD && collection.held > SMALL_HEAP {
            yield_generators(cx);
        }
        self.has_many_waiting = collection.new_waiting > MOST_NEW_WAITING && !self.has_yielded;
        (self.has_yielded, self.held) = (false, collection.held);
        cx.node().has_backlog.set(collection.held - collection.old > LONGEST_LEAD);
    }

    /// Makes the goals ready that a slice has paused, and then reorders the ready goals if need be.
    /// The slice stopped `last`, and began when the node had allocated `allocated` bytes.
    pub fn requeue<'h>(&mut self, cx: Cx<'h>, last: Option<Goal<'h>>, allocated: usize) {
        let (resumed, speculation) = (cx.resume_paused(), &cx.node().observers.speculation);
        if let Some(failed) = speculation.get().filter(|it| it.has_failed) {
            recall_producers(cx, failed.floor);
        } else if let (Some((paused, position)), Some(last)) = (resumed, last) {
            let predicate = paused.predicate();
            let is_same_producer = predicate.is_streaming && ptr::eq(predicate, last.predicate());
            let lead = last.lead() + cx.bytes_allocated() - allocated + 1;
            paused.set_lead(if is_same_producer { lead } else { 0 });
            self.yield_if_ahead(cx, paused, position);
        }
        speculation.update(|it| it.filter(|it| !it.has_failed && cx.ready_count() > it.floor));
        self.rotation.rotate_if_due(cx, allocated);
    }

    fn yield_if_ahead<'h>(&mut self, cx: Cx<'h>, goal: Goal<'h>, position: usize) {
        let (node, observers) = (cx.node(), &cx.node().observers);
        let producer = Producer {
            lead: goal.lead(),
            has_reader: node.has_reader.get(),
            sends_lists: goal.predicate().sends_lists,
            is_keeping_up: node.has_reader.get() && !node.has_backlog.get(),
            leaves_goals_waiting: self.has_many_waiting,
            is_filter: goal.predicate().is_filter,
        };
        if goal.predicate().is_ordered || !producer.is_ahead() || !observers.allow_speculation() {
            return;
        }
        if producer.lead.min(cx.bytes_held()) > LARGEST_HELD_STREAM {
            observers.ignores_stream.set(true);
        }
        let neighbour =
            |position| Neighbour::of(cx.ready_goal(position), observers.ignores_stream.get());
        // An observer that has just been woken is not counted, but will wait again.
        let is_observer = |it| cx.ready_goal(it).predicate().visibility == Visibility::Anything;
        if (position..cx.ready_count()).any(is_observer) {
            return;
        }
        let passed = producer.goals_to_pass((0..position).rev().map(neighbour));
        if passed > 0 {
            speculate(cx, position - passed);
        }
        if producer.may_finish_first(self.held) {
            return;
        }
        (self.has_many_waiting, self.has_yielded) = (false, self.has_yielded || passed > 0);
        node.has_backlog.set(false);
        // The lead of a producer that cannot yield goes on growing, up to the limit above.
        if passed > 0 || producer.is_filter {
            goal.set_lead(1);
        }
        cx.postpone(position, position - passed);
    }
}

/// Notes that the ready goals above `floor` may be out of order, if that can be seen.
fn speculate(cx: Cx<'_>, floor: usize) {
    let (observers, priority) = (&cx.node().observers, cx.priority());
    if !observers.are_absent() {
        let floor = observers.speculation.get().map_or(floor, |it| it.floor.min(floor));
        observers.speculation.set(Some(Speculation { priority, floor, has_failed: false }));
    }
}

/// A recursion that makes one stream unwinds into several goals. While the heap grows and nothing
/// reads that stream, they yield together to the goal beneath them.
fn yield_generators(cx: Cx<'_>) {
    let (node, top) = (cx.node(), cx.ready_count());
    let is_generator = |goal: &Goal<'_>| goal.predicate().is_generator && goal.lead() == 0;
    let count = cx.ready_goals().take(FARTHEST_YIELD).take_while(is_generator).count();
    let Some(position) = top.checked_sub(count + 1).filter(|_| count > 1) else { return };
    let may_pass = Neighbour::of(cx.ready_goal(position), false) == Neighbour::Other;
    let is_plain = node.supervisor.get().is_none() && node.observers.speculation.get().is_none();
    if may_pass && is_plain && !node.has_reader.get() && node.observers.allow_speculation() {
        speculate(cx, position);
        for above in position + 1..top {
            cx.ready_goal(above).set_lead(1);
            cx.postpone(above, above - 1);
        }
    }
}

/// Moves the producers above `floor` to the top of the ready goals.
#[cold]
fn recall_producers(cx: Cx<'_>, floor: usize) {
    let mut goals: Vec<_> = (0..cx.ready_count()).map(|it| cx.ready_goal(it)).collect();
    let above = floor.min(goals.len())..;
    let producers: Vec<_> = goals.extract_if(above, |goal| goal.lead() > 0).collect();
    goals.extend(producers);
    cx.replace_ready(goals);
}

/// What is known of the goal that a slice has stopped.
#[derive(Clone, Copy, Default)]
struct Producer {
    /// The bytes that it has allocated since it last yielded.
    lead: usize,
    has_reader: bool,
    sends_lists: bool,
    /// Whether its messages are being consumed as they come. The goals beneath it may then only
    /// go on with the same stream, and to let them go first would fill the memory.
    is_keeping_up: bool,
    leaves_goals_waiting: bool,
    /// Whether it consumes a stream too.
    is_filter: bool,
}

/// A ready goal beneath the producer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Neighbour {
    Ordered,
    /// Another producer, which has been stopped or has yielded.
    Producer,
    Other,
}

impl Neighbour {
    fn of(goal: Goal<'_>, ignores_stream: bool) -> Self {
        let predicate = goal.predicate();
        if predicate.is_ordered && !(ignores_stream && predicate.visibility == Visibility::Stream) {
            Self::Ordered
        } else if goal.lead() > 0 {
            Self::Producer
        } else {
            Self::Other
        }
    }
}

impl Producer {
    fn is_ahead(self) -> bool {
        self.lead > LONGEST_LEAD && !self.is_keeping_up || self.leaves_goals_waiting
    }

    fn may_finish_first(self, held: usize) -> bool {
        self.sends_lists
            && !self.has_reader
            && !self.leaves_goals_waiting
            && self.lead.max(held) < SMALL_HEAP
    }

    /// How many of the goals beneath it, given from the nearest, are to go first.
    fn goals_to_pass(self, beneath: impl Iterator<Item = Neighbour>) -> usize {
        // A filter stays above the producers that have yielded, or it would never catch up.
        let passes_producers = !self.is_filter || self.leaves_goals_waiting;
        let may_pass = |it: &Neighbour| match it {
            Neighbour::Ordered => false,
            Neighbour::Producer => passes_producers,
            Neighbour::Other => true,
        };
        beneath.take(FARTHEST_YIELD).take_while(may_pass).count()
    }
}

#[cfg(test)]
mod tests {
    use std::iter;

    use super::Neighbour::{Ordered, Other};
    use super::*;

    const FAR_AHEAD: Producer = Producer {
        lead: LONGEST_LEAD + 1,
        has_reader: true,
        sends_lists: true,
        is_keeping_up: false,
        leaves_goals_waiting: false,
        is_filter: false,
    };

    #[test]
    fn a_producer_yields_only_when_its_messages_pile_up() {
        assert!(FAR_AHEAD.is_ahead());
        assert!(!Producer { lead: LONGEST_LEAD, ..FAR_AHEAD }.is_ahead());
        assert!(!Producer { is_keeping_up: true, ..FAR_AHEAD }.is_ahead());
    }

    #[test]
    fn a_list_of_lists_that_nothing_reads_is_finished_while_the_heap_is_small() {
        let unread = Producer { has_reader: false, ..FAR_AHEAD };
        assert!(unread.may_finish_first(0));
        assert!(!unread.may_finish_first(SMALL_HEAP) && !FAR_AHEAD.may_finish_first(0));
    }

    #[test]
    fn it_never_passes_an_ordered_goal() {
        assert_eq!(FAR_AHEAD.goals_to_pass([Other, Other, Ordered, Other].into_iter()), 2);
        assert_eq!(FAR_AHEAD.goals_to_pass([Ordered, Other].into_iter()), 0);
    }

    #[test]
    fn a_filter_stays_above_other_producers() {
        let beneath = [Other, Neighbour::Producer, Other];
        assert_eq!(FAR_AHEAD.goals_to_pass(beneath.into_iter()), 3);
        assert_eq!(Producer { is_filter: true, ..FAR_AHEAD }.goals_to_pass(beneath.into_iter()), 1);
    }

    #[test]
    fn yielding_takes_bounded_time() {
        assert_eq!(FAR_AHEAD.goals_to_pass(iter::repeat(Other)), FARTHEST_YIELD);
    }
}
