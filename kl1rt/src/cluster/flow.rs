//! Flow control: holding back a producer whose consumer is far behind.
//!
//! A consumer fetches more of a stream only when it has read all that it has, so the rest piles up
//! at the producer, behind an exported variable. That backlog is measured as it grows. If a slice
//! adds to a backlog that is past its limit, the goals that it has paused are *held* until the
//! backlog is fetched. All other goals go on. The lists that held goals read become backlogs too.
//!
//! The goals that a node has sent to another, and that have yet to start there, are a backlog too.
//!
//! Holding never changes a result. When nothing else can run on any node, the limits double. And in
//! case some goal runs for ever, held goals are also released for a short *turn* at growing
//! intervals.

use std::cell::RefCell;
use std::mem;

use super::Cluster;
use super::message::Note;
use super::references::{Id, mark};
use super::wire::WordMap;
use crate::base::{AT_ONCE, NativeError, Place};
use crate::machine::{Args, Cx, Goal, Pin, Predicate, Term, Variable, View};

/// The initial limit of a backlog, roughly in words.
const WINDOW: usize = 32 << 10;
/// A turn raises the limit by the window divided by this.
const TURNS_PER_WINDOW: usize = 8;
/// The wait for the first turn, for each word of the window: 2 ms in all. The second wait is twice
/// as long, the third three times, and so a backlog grows as the square root of the time.
const NANOS_PER_WORD: u64 = 64;
/// After this many turns the other nodes are asked to collect, since the variable at the head of
/// the backlog may be garbage there.
const TURNS_BEFORE_COLLECTION: u64 = 3;
/// What a goal counts for in a backlog.
const GOAL_WORDS: usize = 4;
/// The limit on walking a list. It is more than a slice can add, so a longer list may be cyclic.
const LONGEST_WALK: usize = 1 << 20;

pub(super) struct Flow {
    window: usize,
    backlogs: RefCell<WordMap<Id, Backlog>>,
    holds: RefCell<Vec<Hold>>,
    /// For each node, the size of the goals sent to it since the last tally.
    untallied: RefCell<WordMap<usize, usize>>,
    /// The backlogs whose end has been bound, or reached by its consumer.
    dirty: RefCell<Vec<Id>>,
}

struct Backlog {
    end: Pin,
    size: usize,
    /// For goals: how much of it has started.
    started: usize,
    limit: usize,
    turns: u64,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A list for other nodes to read.
    Export,
    /// A list for a goal of this node to read.
    Local,
    /// The goals for one node. Its id is that node's number, which no variable has.
    Goals,
}

impl Kind {
    fn mark(self) -> &'static Predicate {
        if self == Self::Local { &LOCAL_END } else { &EXPORT_END }
    }
}

struct Hold {
    backlog: Id,
    /// The variable that the goals wait on.
    gate: Pin,
    next_turn: u64,
}

static EXPORT_END: Predicate = Predicate::native("builtin", "backlog", 2, mark_dirty).daemon();
static LOCAL_END: Predicate = Predicate::native("builtin", "backlog", 2, mark_dirty).on_demand();

static RECEIPT: Predicate = Predicate::native("builtin", "receipt", 2, |cx, args| {
    let [to, size] = args.unpack().map(|it| it.to_int().get());
    Cluster::active(cx)
        .inspect(|cluster| cluster.note(cx, to as usize, Note::Started(size as u64)));
    Ok(())
});

fn mark_dirty<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [_, id] = args.unpack();
    if let Some(cluster) = Cluster::active(cx) {
        cluster.flow.dirty.borrow_mut().push(Id::of(id));
        cx.node().mailbox.request_yield();
    }
    Ok(())
}

/// The size of a list, and its open end, unless that is made on demand and so needs no control.
fn measure<'h>(cx: Cx<'h>, mut list: Term<'h>) -> Option<(usize, Variable<'h>)> {
    let mut size = 0;
    for _ in 0..LONGEST_WALK {
        match cx.view(list) {
            View::Cons(item, rest) => (size, list) = (size + item_size(cx, item), rest),
            View::Unbound(end) => {
                let is_lazy = end.waiters().next().is_some_and(|it| it.predicate().is_on_demand);
                return (!is_lazy).then_some((size, end));
            }
            _ => break,
        }
    }
    None
}

/// Looks two levels down, which is where the bulk of a message tends to be.
#[inline]
fn item_size<'h>(cx: Cx<'h>, item: Term<'h>) -> usize {
    const SOME_STRUCTURE: usize = 4;
    let outer_size = |term| match cx.view(term) {
        View::Int(_) | View::Atom(_) => 1,
        View::String(string) => {
            SOME_STRUCTURE + string.len(cx) * string.bits(cx).get() as usize / 64
        }
        View::Vector(vector) => SOME_STRUCTURE + vector.len(cx),
        _ => SOME_STRUCTURE,
    };
    match cx.view(item) {
        View::Compound(_, args) => 2 + args.iter().map(|&arg| outer_size(arg)).sum::<usize>(),
        _ => outer_size(item),
    }
}

impl Flow {
    pub fn new(window: Option<usize>) -> Self {
        Self {
            window: window.unwrap_or(WINDOW),
            backlogs: RefCell::default(),
            holds: RefCell::default(),
            untallied: RefCell::default(),
            dirty: RefCell::default(),
        }
    }

    pub fn is_holding(&self) -> bool {
        !self.holds.borrow().is_empty()
    }

    pub fn next_turn(&self) -> Option<u64> {
        self.holds.borrow().iter().map(|hold| hold.next_turn).min()
    }

    /// Starts to track the backlog of an exported variable that was bound before all the nodes that
    /// refer to it had asked for its value.
    pub fn watch_export<'h>(&self, cx: Cx<'h>, id: Id, value: Term<'h>) {
        if let Some((size, end)) = measure(cx, value) {
            self.watch(cx, id, size, end, Kind::Export);
        }
    }

    fn watch<'h>(&self, cx: Cx<'h>, id: Id, size: usize, end: Variable<'h>, kind: Kind) {
        mark(cx, kind.mark(), end, id);
        let backlog = Backlog { size, ..self.backlog(cx.pin(end.term()), kind) };
        self.backlogs.borrow_mut().insert(id, backlog);
    }

    fn backlog(&self, end: Pin, kind: Kind) -> Backlog {
        Backlog { end, size: 0, started: 0, limit: self.window, turns: 0, kind }
    }

    /// Counts a goal that has been sent. Now and then, returns a tally to send after it.
    pub fn count_goal(&self, cx: Cx<'_>, to: usize) -> Option<Note> {
        let mut untallied = self.untallied.borrow_mut();
        let size = untallied.entry(to).or_default();
        *size += GOAL_WORDS;
        if *size < self.window / TURNS_PER_WINDOW {
            return None;
        }
        let empty = || self.backlog(cx.pin(Term::NIL), Kind::Goals);
        self.backlogs.borrow_mut().entry(Id(to as u64)).or_insert_with(empty).size += *size;
        Some(Note::Tally(mem::take(size) as u64))
    }

    /// A goal that answers a tally, once the goals that came before it have started.
    pub fn receipt<'h>(cx: Cx<'h>, from: usize, size: u64, last: Option<&Goal<'h>>) -> Goal<'h> {
        let goal = cx.goal(&RECEIPT, &[from as i64, size as i64].map(Term::from), Place::UNKNOWN);
        // With no goal before it, the tally follows remote calls, which have run already.
        goal.set_priority(last.map_or(AT_ONCE, |last| last.priority()));
        goal
    }

    /// Records that goals sent to `node` have started. New goals run before old ones, so a backlog
    /// ends only when all of it has started. If the sender were released sooner, the oldest might
    /// never run.
    pub fn goals_started(&self, cx: Cx<'_>, node: usize, size: u64) {
        let (id, mut backlogs) = (Id(node as u64), self.backlogs.borrow_mut());
        let backlog = backlogs.get_mut(&id).expect("a receipt follows a tally");
        backlog.started += size as usize;
        if backlog.started == backlog.size {
            drop(backlogs);
            self.forget(cx, id);
        }
    }

    fn is_overfull(&self, id: Id) -> bool {
        self.backlogs.borrow().get(&id).is_some_and(|it| it.size > it.limit)
    }

    /// Stops tracking a backlog that has been fetched or will grow no more, and releases its goals.
    pub fn forget(&self, cx: Cx<'_>, id: Id) {
        let Some(backlog) = self.backlogs.borrow_mut().remove(&id) else { return };
        cx.unpin(backlog.end);
        self.open_gates(cx, |hold| hold.backlog == id);
    }

    /// Releases the held goals that are due, and returns their backlogs.
    fn open_gates(&self, cx: Cx<'_>, is_due: impl Fn(&Hold) -> bool) -> Vec<Id> {
        let due: Vec<_> = self.holds.borrow_mut().extract_if(.., |hold| is_due(hold)).collect();
        let open = |hold: Hold| {
            cx.answer(cx.unpin(hold.gate), Term::NIL);
            hold.backlog
        };
        due.into_iter().map(open).collect()
    }

    /// Measures what the slice has added, before the goals that it has paused are made ready.
    pub fn review(&self, cx: Cx<'_>, cluster: &Cluster) {
        let mut grown = self.dirty.take();
        grown.retain(|&id| self.extend(cx, id));
        grown.extend(cluster.outgoing.borrow().iter().map(|it| Id(it.to as u64)));
        if let Some(id) = grown.into_iter().find(|&id| self.is_overfull(id)) {
            self.hold(cx, cluster, id);
        }
        if self.is_holding() {
            let now = cluster.transport.now();
            for id in self.open_gates(cx, |hold| hold.next_turn <= now) {
                self.raise_limit(cx, cluster, id, false);
            }
        }
    }

    /// Finds the new end of a backlog. True if it has grown.
    fn extend(&self, cx: Cx<'_>, id: Id) -> bool {
        let mut backlogs = self.backlogs.borrow_mut();
        let Some(backlog) = backlogs.get_mut(&id) else { return false };
        let grown = measure(cx, cx.pinned(&backlog.end));
        // A consumer here that waits at the end has caught up.
        let Some((added, end)) =
            grown.filter(|(_, end)| !(backlog.kind == Kind::Local && end.has_waiters()))
        else {
            drop(backlogs);
            self.forget(cx, id);
            return false;
        };
        mark(cx, backlog.kind.mark(), end, id);
        cx.unpin(mem::replace(&mut backlog.end, cx.pin(end.term())));
        backlog.size += added;
        added > 0
    }

    fn hold(&self, cx: Cx<'_>, cluster: &Cluster, id: Id) {
        let goals = cx.take_paused();
        let Some(gate) = cx.unbound(cx.var()).filter(|_| !goals.is_empty()) else { return };
        for goal in goals {
            cx.wait_for(gate, goal);
            let inputs = &goal.args()[..goal.predicate().input_count()];
            for (size, end) in inputs.iter().filter_map(|&arg| measure(cx, arg)) {
                if !end.has_waiters() {
                    self.watch(cx, cluster.references.fresh_id(), size, end, Kind::Local);
                }
            }
        }
        // A turn that has added more than its share counts as several.
        let Backlog { turns, size, .. } = self.backlogs.borrow()[&id];
        let shares = size.saturating_sub(self.window) * TURNS_PER_WINDOW / self.window;
        let wait = (turns + 1).max(shares as u64) * self.window as u64 * NANOS_PER_WORD;
        let next_turn = cluster.transport.now() + wait;
        self.holds.borrow_mut().push(Hold { backlog: id, gate: cx.pin(gate.term()), next_turn });
    }

    /// Releases all held goals, because nothing else can run on any node.
    pub fn unblock(&self, cx: Cx<'_>, cluster: &Cluster) {
        for id in self.open_gates(cx, |_| true) {
            self.raise_limit(cx, cluster, id, true);
        }
    }

    fn raise_limit(&self, cx: Cx<'_>, cluster: &Cluster, id: Id, is_stalled: bool) {
        let mut backlogs = self.backlogs.borrow_mut();
        let Some(backlog) = backlogs.get_mut(&id) else { return };
        backlog.limit =
            backlog.size + if is_stalled { backlog.size } else { self.window / TURNS_PER_WINDOW };
        backlog.turns += 1;
        if backlog.kind == Kind::Export
            && (is_stalled || backlog.turns.is_multiple_of(TURNS_BEFORE_COLLECTION))
        {
            cluster.others().for_each(|node| cluster.note(cx, node, Note::Collect(Some(id))));
        }
    }
}
