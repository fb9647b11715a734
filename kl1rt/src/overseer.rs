//! Looks after groups and ports between slices. A node has no overseer until a program uses them.
//!
//! Only a collection shows that a port is out of reach, or that a goal can never wake. So the
//! overseer asks for one now and then while goals run, and when the run falls quiet it has all nodes
//! collect until that changes nothing. Only after that is a group held to be deadlocked.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::group::{self, Groups};
use crate::heap::{Cx, Term};
use crate::library::ports::{self, Ports};
use crate::program::Predicate;

/// A busy node collects after so many steps, and so many more for each byte of its heap.
const STEPS_BETWEEN_SWEEPS: i64 = 1 << 23;
const STEPS_PER_BYTE: i64 = 8;
/// A run that awaits the outside world collects once it has been quiet for so long, likewise.
const NANOS_BEFORE_SWEEP: u64 = 100_000;
const NANOS_PER_BYTE: u64 = 8;

#[derive(Default)]
pub(crate) struct Overseer {
    pub groups: Groups,
    pub ports: Ports,
    /// The steps that had been taken at the last sweep.
    swept_at: Cell<i64>,
    /// On node 0: the last collection of a quiet run, if nothing has come of it so far.
    round: Cell<Option<Round>>,
    /// On node 0: the rank of the group that is first in line for a deadlock, and its node.
    suspect: Cell<Option<(i64, usize)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Minor,
    /// With the number of remote references before it.
    Major(u64),
}

/// The predicates that nodes run on each other for the sake of groups and ports.
pub(crate) fn errands() -> impl Iterator<Item = &'static Predicate> {
    [&ENLIST, &TIDY, &SURVEY, &SUSPECT, &CONDEMN, &ports::DELIVER].into_iter().chain(group::ERRANDS)
}

impl<'h> Cx<'h> {
    /// The first call on any node gives every node an overseer.
    pub(crate) fn overseer(self) -> &'h Overseer {
        self.node().overseer.get_or_init(|| {
            self.run_on_others(&ENLIST, &[]);
            Box::default()
        })
    }

    /// For a quiet run that no mail can help: ends a group as deadlocked. False if there is none.
    pub(crate) fn condemn_suspect(self) -> bool {
        let suspect = self.node().overseer.get().and_then(|overseer| overseer.suspect.take());
        suspect.inspect(|&(_, home)| self.run_on(home, &CONDEMN, &[])).is_some()
    }

    /// Turns to the goals that are to run next. False if there are none.
    #[inline]
    pub(crate) fn choose_goals(self, may_enter_group: bool) -> bool {
        match self.node().overseer.get() {
            None => self.choose_priority(),
            Some(overseer) => overseer.choose_goals(self, may_enter_group),
        }
    }
}

impl Overseer {
    /// A node cannot tell what is open on the others.
    fn is_watchful(&self, cx: Cx<'_>) -> bool {
        cx.cluster().is_some() || !self.ports.is_empty() || !self.groups.is_empty()
    }

    #[inline(never)]
    fn choose_goals(&self, cx: Cx<'_>, may_enter_group: bool) -> bool {
        if self.ports.close_unreachable(cx) | self.groups.report_lost_goals(cx) {
            cx.run_on(0, &ENLIST, &[]);
        }
        self.groups.attend(cx);
        cx.resume_paused();
        let rival = cx.choose_priority().then(|| cx.priority());
        let has_goals = may_enter_group && self.groups.enter(cx, rival) || rival.is_some();
        if has_goals && self.is_watchful(cx) {
            // Even a loop that allocates nothing must come back here.
            cx.node().mailbox.nudge();
            let steps = cx.node().meter.fuel.get();
            let allowed = STEPS_BETWEEN_SWEEPS + STEPS_PER_BYTE * cx.bytes_held() as i64;
            if (steps - self.swept_at.get()).abs() > allowed {
                self.swept_at.set(steps);
                // Two collections in a row would make the tail of every busy stream old. So the next
                // one that comes by itself will do, if any comes.
                if cx.node().wants_major_collection.replace(true) {
                    cx.sweep_here();
                }
                cx.run_on_others(&TIDY, &[]);
            }
        }
        has_goals
    }

    /// Takes the next step for a run that has fallen quiet, and leaves mail if there was one.
    pub(crate) fn on_quiet(&self, cx: Cx<'_>) {
        let node = cx.node();
        let has_run_goals = node.running.take().is_some();
        let last = self.round.take().filter(|_| !has_run_goals);
        if !self.is_watchful(cx) {
            return self.suspect.set(None);
        }
        let next = match (cx.cluster(), last) {
            (None, None) => Round::Minor,
            (cluster, _) => Round::Major(cluster.map_or(0, |it| it.references_in_run())),
        };
        if last != Some(next) {
            self.begin(cx, next);
        } else if !cx.awaits_mail() {
            cx.condemn_suspect();
        }
    }

    fn begin(&self, cx: Cx<'_>, round: Round) {
        let node = cx.node();
        if cx.awaits_mail() {
            let nanos = NANOS_BEFORE_SWEEP + NANOS_PER_BYTE * cx.bytes_held() as u64;
            node.mailbox.sleep_until(Instant::now() + Duration::from_nanos(nanos));
            if node.mailbox.has_mail() {
                return;
            }
        }
        self.round.set(Some(round));
        self.suspect.set(None);
        if round == Round::Minor {
            node.request_collection();
        } else {
            cx.run_on(0, &SURVEY, &[]);
            cx.run_on_others(&SURVEY, &[]);
        }
        node.mailbox.nudge();
    }
}

/// Says that groups or ports are in use, or that a collection has had consequences.
static ENLIST: Predicate = Predicate::native("builtin", "enlist", 0, |cx, _| {
    cx.node().overseer.get_or_init(Box::default).round.set(None);
    Ok(())
});

static TIDY: Predicate = Predicate::native("builtin", "tidy", 0, |cx, _| {
    cx.cluster().inspect(|cluster| cluster.sweep_if_rested(cx));
    Ok(())
});

/// Collects, and tells node 0 of the group here that is first in line.
static SURVEY: Predicate = Predicate::native("builtin", "survey", 0, |cx, _| {
    cx.sweep_here();
    if let Some(rank) = cx.overseer().groups.highest_rank() {
        cx.run_on(0, &SUSPECT, &[rank, cx.node().number() as i64].map(Term::from));
    }
    Ok(())
});

static SUSPECT: Predicate = Predicate::native("builtin", "suspect", 2, |cx, args| {
    let [rank, node] = args.unpack().map(|it| it.to_int().get());
    cx.overseer().suspect.update(|known| known.max(Some((rank, node as usize))));
    Ok(())
});

static CONDEMN: Predicate = Predicate::native("builtin", "condemn", 0, |cx, _| {
    cx.overseer().groups.condemn(cx);
    Ok(())
});
