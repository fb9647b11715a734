//! Variables that other nodes know of.
//!
//! A variable belongs to the node that first sent it out. Elsewhere a plain variable, its proxy,
//! stands for it. A proxy that is waited for asks the owner for the value, and one that is bound
//! tells the owner, whose unification settles any race.
//!
//! Variables are unified with each other only within a node, so references cannot form a loop. A
//! proxy that meets another variable asks for its value, and whichever value comes first is passed
//! on like any binding.
//!
//! Each reference has a weight, which is split when it is passed on. The owner forgets the
//! variable when all the weight has come back.
//!
//! The heap knows nothing of this. A shared variable is recognised by its *mark*: a goal that waits
//! on it.

use std::cell::{Cell, RefCell};
use std::{mem, ptr};

use super::message::{Message, Note};
use super::wire::WordMap;
use super::{Cluster, Outbox};
use crate::base::{AT_ONCE, NativeError, Place};
use crate::machine::{Args, Cx, Goal, GroupId, Pin, Predicate, Term, Variable, Weak};

const FULL_WEIGHT: u64 = 1 << 30;
const FEW_IMPORTS: usize = 1024;

/// Identifies a variable throughout a run, and is never reused. The id modulo the number of nodes
/// is the owner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Id(pub u64);

impl Id {
    pub fn of(term: Term<'_>) -> Self {
        Self(term.to_int().get() as u64)
    }
}

pub(super) struct References {
    node: usize,
    nodes: usize,
    full_weight: u64,
    serial: Cell<u64>,
    exports: RefCell<WordMap<Id, Export>>,
    imports: RefCell<WordMap<Id, Import>>,
    /// The number of imports at which to look for those that need not be kept alive.
    weaken_at: Cell<usize>,
    /// The variables that have been bound, waited for or asked for since the last exchange. A mark
    /// changes nothing else, since it may run at any time.
    dirty: RefCell<Vec<Id>>,
}

struct Export {
    variable: Pin,
    weight: u64,
    /// The nodes that await its value, each with the weight that it had when it asked.
    readers: Vec<(usize, u64)>,
    has_value: bool,
}

struct Import {
    proxy: Proxy,
    weight: u64,
    /// The group that has bound the proxy, and gets the exception if the owner has another value.
    bound_by: Option<GroupId>,
}

enum Proxy {
    /// A weak reference to its mark, which is collected along with the proxy.
    Unread(Weak),
    /// Kept alive, along with the goals that wait on it.
    Read(Pin),
}

/// Marks a proxy that nobody has waited for yet.
static UNREAD: Predicate = Predicate::native("builtin", "remote", 2, mark_dirty).on_demand();
/// Marks any other proxy, and an exported variable.
static SHARED: Predicate = Predicate::native("builtin", "remote", 2, mark_dirty).daemon();

fn mark_dirty<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [term, id] = args.unpack();
    let Some(cluster) = Cluster::active(cx) else { return Ok(()) };
    cluster.references.dirty.borrow_mut().push(Id::of(id));
    cx.node().mailbox.request_yield();
    // In a group a slice is under way, and so nothing else is using the table.
    if cx.is_in_group()
        && cx.unbound(cx.resolved(term)).is_none()
        && let Some(import) = cluster.references.imports.borrow_mut().get_mut(&Id::of(id))
    {
        import.bound_by = import.bound_by.or_else(|| cx.supervisor()?.await_confirmation(cx));
    }
    if let Some(variable) = cx.unbound(cx.resolved(term))
        && variable.waiters().next().and_then(marked_id) != Some(Id::of(id))
    {
        mark(cx, &SHARED, variable, Id::of(id));
    }
    Ok(())
}

#[inline]
pub(super) fn marked_id(goal: Goal<'_>) -> Option<Id> {
    let is_mark = [&UNREAD, &SHARED].iter().any(|mark| ptr::eq(*mark, goal.predicate()));
    is_mark.then(|| Id::of(goal.args()[1]))
}

/// Leaves a goal waiting on a variable, to run inside the unification or demand that wakes it.
pub(super) fn mark<'h>(
    cx: Cx<'h>,
    predicate: &'static Predicate,
    variable: Variable<'h>,
    id: Id,
) -> Goal<'h> {
    let goal = cx.goal(predicate, &[variable.term(), (id.0 as i64).into()], Place::UNKNOWN);
    goal.set_priority(AT_ONCE);
    cx.wait_for(variable, goal);
    goal
}

impl Proxy {
    fn unread<'h>(cx: Cx<'h>, variable: Variable<'h>, id: Id) -> Self {
        Self::Unread(cx.weaken(mark(cx, &UNREAD, variable, id), id.0))
    }

    fn term<'h>(&self, cx: Cx<'h>) -> Term<'h> {
        match self {
            Self::Unread(mark) => cx.upgrade(mark).expect("garbage is released first").args()[0],
            Self::Read(pin) => cx.pinned(pin),
        }
    }

    fn free(self, cx: Cx<'_>) {
        match self {
            Self::Unread(mark) => cx.forget(mark),
            Self::Read(pin) => drop(cx.unpin(pin)),
        }
    }
}

impl References {
    pub fn new(node: usize, nodes: usize, full_weight: Option<u64>) -> Self {
        Self {
            node,
            nodes,
            full_weight: full_weight.unwrap_or(FULL_WEIGHT),
            serial: Cell::new(0),
            exports: RefCell::default(),
            imports: RefCell::default(),
            weaken_at: Cell::new(FEW_IMPORTS),
            dirty: RefCell::default(),
        }
    }

    pub fn count(&self) -> u64 {
        (self.exports.borrow().len() + self.imports.borrow().len()) as u64
    }

    pub fn is_unread(&self, id: Id) -> bool {
        self.imports.borrow().get(&id).is_some_and(|it| matches!(it.proxy, Proxy::Unread(_)))
    }

    pub fn fresh_id(&self) -> Id {
        self.serial.update(|serial| serial + 1);
        Id(self.serial.get() * self.nodes as u64 + self.node as u64)
    }

    fn owner(&self, id: Id) -> usize {
        (id.0 % self.nodes as u64) as usize
    }

    /// The id and the weight with which a variable goes to a node.
    pub fn share<'h>(&self, cx: Cx<'h>, variable: Variable<'h>, to: usize) -> (Id, u64) {
        let mut own = None;
        for id in variable.waiters().filter_map(marked_id) {
            match self.imports.borrow_mut().get_mut(&id) {
                // It needs no weight, since it cannot arrive after this node's release.
                Some(_) if self.owner(id) == to => return (id, 0),
                Some(Import { weight, .. }) if *weight > 1 => {
                    let half = *weight / 2;
                    *weight -= half;
                    return (id, half);
                }
                _ if self.owner(id) == self.node => own = Some(id),
                // A proxy with no weight to spare is exported like any other variable.
                _ => {}
            }
        }
        // If it is a proxy, its value is wanted now, to be passed on.
        cx.demand(variable);
        let id = own.unwrap_or_else(|| {
            let id = self.fresh_id();
            mark(cx, &SHARED, variable, id);
            id
        });
        let mut exports = self.exports.borrow_mut();
        let export = exports.entry(id).or_insert_with(|| Export {
            variable: cx.pin(variable.term()),
            weight: 0,
            readers: Vec::new(),
            has_value: false,
        });
        export.weight += self.full_weight;
        (id, self.full_weight)
    }

    /// The local term for a variable that has arrived in a message.
    pub fn adopt<'h>(&self, cx: Cx<'h>, id: Id, weight: u64) -> Term<'h> {
        if self.owner(id) == self.node {
            return cx.pinned(&self.exports.borrow()[&id].variable);
        }
        let mut imports = self.imports.borrow_mut();
        let import = imports.entry(id).or_insert_with(|| {
            let proxy = cx.unbound(cx.var()).expect("a new variable is unbound");
            Import { proxy: Proxy::unread(cx, proxy, id), weight: 0, bound_by: None }
        });
        import.weight += weight;
        import.proxy.term(cx)
    }

    /// The local term for a variable, if this node has one.
    pub fn find<'h>(&self, cx: Cx<'h>, id: Id) -> Option<Term<'h>> {
        if self.owner(id) == self.node {
            return Some(cx.pinned(&self.exports.borrow().get(&id)?.variable));
        }
        match &self.imports.borrow().get(&id)?.proxy {
            Proxy::Unread(mark) => Some(cx.upgrade(mark)?.args()[0]),
            Proxy::Read(pin) => Some(cx.pinned(pin)),
        }
    }

    pub fn read(&self, from: usize, id: Id, weight: u64) {
        let mut exports = self.exports.borrow_mut();
        let readers = &mut exports.get_mut(&id).expect("a reader has weight").readers;
        readers.retain(|&(reader, _)| reader != from);
        readers.push((from, weight));
        self.dirty.borrow_mut().push(id);
    }

    /// Handles an answer from the owner. If the proxy is gone by now, it was bound here, and the
    /// owner unifies the two values.
    pub fn answered<'h>(&self, cx: Cx<'h>, cluster: &Cluster, id: Id, value: Term<'h>) {
        let Some(import) = self.imports.borrow_mut().remove(&id) else { return };
        cluster.complete_binding(cx, (import.bound_by, self.node), import.proxy.term(cx), value);
        self.release(cx, cluster, id, import);
    }

    pub fn bound<'h>(
        &self,
        cx: Cx<'h>,
        cluster: &Cluster,
        (by, from): (Option<GroupId>, usize),
        id: Id,
        value: Term<'h>,
    ) {
        let mut exports = self.exports.borrow_mut();
        let export = exports.get_mut(&id).expect("a binder has weight");
        export.readers.retain(|&(reader, _)| reader != from);
        cluster.complete_binding(cx, (by, from), cx.pinned(&export.variable), value);
    }

    /// True if that was the last reference.
    pub fn released(&self, cx: Cx<'_>, id: Id, weight: u64) -> bool {
        let mut exports = self.exports.borrow_mut();
        let export = exports.get_mut(&id).expect("weight is given back only once");
        export.weight -= weight;
        let last = if export.weight == 0 { exports.remove(&id) } else { None };
        last.map(|export| cx.unpin(export.variable)).is_some()
    }

    fn release(&self, cx: Cx<'_>, cluster: &Cluster, id: Id, import: Import) {
        import.proxy.free(cx);
        cluster.note(cx, self.owner(id), Note::Release(id, import.weight));
    }

    pub fn release_garbage(&self, cx: Cx<'_>, cluster: &Cluster) {
        for id in cx.take_dead_tags().into_iter().map(Id) {
            let import = self.imports.borrow_mut().remove(&id);
            import.into_iter().for_each(|import| self.release(cx, cluster, id, import));
        }
        if self.imports.borrow().len() > self.weaken_at.get() {
            self.weaken_proxies(cx);
        }
    }

    /// Lets the collector free the proxies that were asked for, but that no goal waits on now.
    pub fn weaken_proxies(&self, cx: Cx<'_>) {
        let mut imports = self.imports.borrow_mut();
        self.weaken_at.set(FEW_IMPORTS + 2 * imports.len());
        let is_stale = |id| self.owner(id) == self.node && !self.exports.borrow().contains_key(&id);
        for (&id, Import { proxy, .. }) in imports.iter_mut() {
            if let Proxy::Read(pin) = proxy
                && let Some(variable) = cx.unbound(cx.resolved(cx.pinned(pin)))
                && variable.has_waiters()
                && variable
                    .waiters()
                    .all(|goal| marked_id(goal).is_some_and(|it| it == id || is_stale(it)))
            {
                mem::replace(proxy, Proxy::unread(cx, variable, id)).free(cx);
            }
        }
    }

    /// Sends the messages that the dirty variables call for. Sending one may make another dirty.
    pub fn settle(&self, outbox: &mut Outbox<'_>) {
        while !self.dirty.borrow().is_empty() {
            for id in self.dirty.take() {
                if self.owner(id) == self.node {
                    self.settle_export(outbox, id);
                } else {
                    self.settle_import(outbox, id);
                }
            }
        }
    }

    fn settle_export(&self, outbox: &mut Outbox<'_>, id: Id) {
        let (cx, mut exports) = (outbox.cx, self.exports.borrow_mut());
        let Some(export) = exports.get_mut(&id) else { return };
        let value = cx.resolved(cx.pinned(&export.variable));
        if cx.unbound(value).is_some() {
            return;
        }
        let readers = mem::take(&mut export.readers);
        let is_new = !mem::replace(&mut export.has_value, true);
        let someone_lags = readers.iter().map(|&(_, weight)| weight).sum::<u64>() < export.weight;
        drop(exports);
        if is_new && someone_lags {
            outbox.cluster.flow.watch_export(cx, id, value);
        }
        for (reader, _) in readers {
            outbox.send(reader, &Message::Answer(id, value));
        }
    }

    fn settle_import(&self, outbox: &mut Outbox<'_>, id: Id) {
        let (cx, owner) = (outbox.cx, self.owner(id));
        let Some(mut import) = self.imports.borrow_mut().remove(&id) else { return };
        let value = cx.resolved(import.proxy.term(cx));
        if cx.unbound(value).is_none() {
            import.proxy.free(cx);
            outbox.send(owner, &Message::Bind(id, value, import.bound_by));
            return outbox.send(owner, &Message::Note(Note::Release(id, import.weight)));
        }
        if let Proxy::Unread(_) = import.proxy {
            mem::replace(&mut import.proxy, Proxy::Read(cx.pin(value))).free(cx);
            outbox.send(owner, &Message::Note(Note::Read(id, import.weight)));
        }
        self.imports.borrow_mut().insert(id, import);
    }
}

/// Whether another node has a variable too.
pub(super) fn is_shared(variable: Variable<'_>) -> bool {
    variable.waiters().any(|goal| marked_id(goal).is_some())
}

/// Asks for the value of a variable, if it is a proxy.
pub(super) fn fetch<'h>(cx: Cx<'h>, variable: Variable<'h>) {
    if variable.waiters().next().is_some_and(|it| ptr::eq(it.predicate(), &UNREAD)) {
        cx.demand(variable);
    }
}
