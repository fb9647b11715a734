//! Finds the replies and outputs that a server can no longer bind, so that the host does not wait
//! for ever.
//!
//! The goal that exports a term waits on a variable, and nothing else refers to it. So a collection
//! frees it if the program has dropped that variable.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Error;
use super::invocation::Call;
use crate::base::spin;
use crate::group::{self, Reach};
use crate::machine::{Collection, Cx, Goal, Weak};
use crate::term::Names;

/// Sets these weak references apart from those of ports and of remote variables, which are lower.
const TAG: u64 = 3 << 62;
/// The time between two searches, for each byte of live data. It keeps them to a small share of all.
const NANOS_PER_BYTE: u64 = 8;
/// It is longer by this after a search that has found nothing, as most do.
const PAUSE_IN_VAIN: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(super) struct Watchlist {
    /// The waiting goal of each outlet, by its number.
    goals: RefCell<BTreeMap<i64, Weak>>,
    /// The outlets whose goals are gone. They are told a little later, since a goal that has failed
    /// drops its variables too, and its report says more.
    dropped: RefCell<Vec<i64>>,
    /// Whether the next collection is a *search*: one of the whole heap, made for this purpose.
    is_searching: Cell<bool>,
    next_search: Cell<Option<Instant>>,
    /// The node's reductions at the last search, unless another goal has been watched since.
    searched_at: Cell<Option<i64>>,
    has_lost_goals: Cell<bool>,
}

impl Watchlist {
    pub(super) fn watch<'h>(&self, cx: Cx<'h>, number: i64, goal: Goal<'h>) {
        let weak = cx.weaken(goal, TAG + number as u64);
        self.goals.borrow_mut().insert(number, weak).into_iter().for_each(|it| cx.forget(it));
        self.searched_at.set(None);
    }

    pub(super) fn forget(&self, cx: Cx<'_>, number: i64) {
        self.goals.borrow_mut().remove(&number).into_iter().for_each(|it| cx.forget(it));
    }

    pub(super) fn note_collection(&self, cx: Cx<'_>, collection: &Collection, call: &Call) {
        self.report_dropped(call);
        for tag in cx.take_dead_tags_from(TAG) {
            let number = (tag - TAG) as i64;
            self.forget(cx, number);
            self.dropped.borrow_mut().push(number);
        }
        self.has_lost_goals.update(|it| it || collection.found_lost_goals);
        if self.is_searching.take() {
            let pause =
                if self.dropped.borrow().is_empty() { PAUSE_IN_VAIN } else { Duration::ZERO };
            let pause = pause + Duration::from_nanos(NANOS_PER_BYTE * collection.held as u64);
            self.next_search.set(Some(Instant::now() + pause));
            self.searched_at.set(Some(cx.node().reductions()));
        } else if self.has_question(call)
            && self.next_search.get().is_none_or(|due| due <= Instant::now())
        {
            // A server that is never idle gets its search with the next collection that comes.
            self.is_searching.set(true);
            cx.node().wants_major_collection.set(true);
        }
    }

    /// For a server with nothing to do. It may sleep until a search is due, or until there is mail.
    pub(super) fn search_while_idle(&self, cx: Cx<'_>, call: &Call) {
        let node = cx.node();
        self.report_dropped(call);
        if cx.peers().is_some() && self.has_question(call) {
            group::collect_when_quiet(cx);
        }
        if self.goals.borrow().is_empty() || self.searched_at.get() == Some(node.reductions()) {
            return;
        }
        spin::briefly_until(|| node.mailbox.has_mail());
        self.next_search.get().into_iter().for_each(|due| node.mailbox.sleep_until(due));
        if !node.mailbox.has_mail() {
            if node.options.trace && self.has_question(call) {
                // A variable is kept alive for as long as it has a name.
                cx.service::<Names>().forget_all(cx);
            }
            self.is_searching.set(true);
            node.request_major_collection();
            node.mailbox.request_yield();
        }
    }

    /// Whether a reply may be in the hands of goals that can never wake.
    pub(super) fn take_suspicion_of_deadlock(&self, call: &Call) -> bool {
        self.has_lost_goals.get() && self.has_question(call) && self.has_lost_goals.take()
    }

    /// Fails each `ask` whose reply is out of the host's reach.
    pub(super) fn fail_stranded(&self, cx: Cx<'_>, call: &Call, reach: &Reach) {
        let is_stranded = |weak| cx.upgrade(weak).is_some_and(|goal| !reach.includes(goal));
        let goals = self.goals.borrow();
        let stranded = goals.iter().filter(|it| call.is_question(*it.0) && is_stranded(it.1));
        let numbers: Vec<_> = stranded.map(|(&number, _)| number).collect();
        drop(goals);
        for number in numbers {
            self.forget(cx, number);
            call.remove_outlet(number).inspect(|outlet| outlet.settle(Err(Error::stranded())));
        }
    }

    pub(super) fn has_question(&self, call: &Call) -> bool {
        self.goals.borrow().last_key_value().is_some_and(|(&number, _)| call.is_question(number))
    }

    fn report_dropped(&self, call: &Call) {
        for number in self.dropped.take() {
            call.remove_outlet(number).inspect(|outlet| outlet.settle(Err(Error::dropped())));
        }
    }
}
