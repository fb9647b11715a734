//! `--simulate SEED`, which tests the protocol.
//!
//! One node runs at a time, and the seed decides which, how long its slice is, and how long each
//! packet takes. Goals move to arbitrary nodes. Weights and windows are so small that they run out.
//! At the end no reference may be left.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::Cluster;
use super::message::Note;
use super::transport::{Transport, lock};
use super::wire::Packet;
use crate::base::{Ending, Rng};
use crate::machine::{Cx, Mailbox, Node, Peers};

/// The simulated time that one turn of one node takes.
const TURN_NANOS: u64 = 10_000;

/// Makes the seeded random choices within one node.
pub(super) struct Randomizer {
    rng: Rng,
    /// One paused goal in this many is sent to a random node.
    migrate_one_in: u64,
    /// How many references there were when the run was last quiet.
    audited: Cell<Option<u64>>,
}

impl Randomizer {
    pub fn new(seed: u64, node: usize) -> Self {
        let rng = Rng::new(seed ^ (node as u64 + 1) << 40);
        Self { migrate_one_in: 1 + rng.size(4), rng, audited: Cell::new(None) }
    }

    pub fn weight(&self) -> u64 {
        self.rng.size(6)
    }

    pub fn window(&self) -> usize {
        self.rng.size(8) as usize
    }

    pub fn shorten_slice(&self, node: &Node) {
        node.set_fuel(self.rng.size(7) as isize);
        node.mailbox.request_yield();
        if self.rng.below(16) == 0 {
            node.wants_collection.set(true);
        }
    }

    /// Sends away some of the goals that the slice has paused.
    pub fn migrate_goals(&self, cx: Cx<'_>, cluster: &Cluster) {
        for goal in cx.take_paused() {
            let predicate = goal.predicate();
            let can_move = !predicate.is_ordered && cluster.predicates.number(predicate).is_some();
            if can_move && self.rng.below(self.migrate_one_in) == 0 {
                cluster.send(cx, self.rng.below(cluster.count as u64) as usize, goal);
            } else {
                cx.pause(goal);
            }
        }
    }

    /// Makes all nodes collect for as long as that frees references. True when it is over.
    pub fn audit(&self, cx: Cx<'_>, cluster: &Cluster) -> bool {
        let left = cluster.detector.borrow().references();
        if self.audited.replace(Some(left)) != Some(left) && left > 0 {
            cluster.broadcast(cx, Note::Collect(None));
            return false;
        }
        true
    }

    pub fn failure(&self) -> Option<Ending> {
        let left = self.audited.get().filter(|&left| left > 0)?;
        Some(Ending::failure(format!("{left} remote references are left over")))
    }
}

struct World {
    rng: Rng,
    time: u64,
    /// The node whose turn it is.
    turn: usize,
    has_stopped: Vec<bool>,
    /// By receiver and then sender, the packets under way, each with the time that it is due.
    packets: Vec<Vec<VecDeque<(u64, Packet)>>>,
    /// For each node that sleeps, when it is to wake if no packet comes.
    alarms: Vec<Option<u64>>,
    /// The delays are up to `2^slowness` turns.
    slowness: u64,
}

impl World {
    fn arrival(&self, node: usize) -> Option<(u64, usize)> {
        let firsts = self.packets[node].iter().zip(0..);
        firsts.filter_map(|(queue, from)| Some((queue.front()?.0, from))).min()
    }

    /// When a node can next do something.
    fn ready_at(&self, node: usize) -> u64 {
        let arrival = self.arrival(node).map_or(u64::MAX, |(due, _)| due);
        self.alarms[node].map_or(0, |alarm| alarm.min(arrival))
    }

    fn pass_turn(&mut self) {
        let running = || (0..self.has_stopped.len()).filter(|&node| !self.has_stopped[node]);
        let Some(earliest) = running().map(|node| self.ready_at(node)).min() else { return };
        assert!(earliest != u64::MAX, "every node sleeps, and no packet is under way");
        let time = earliest.max(self.time + TURN_NANOS);
        let ready: Vec<_> = running().filter(|&node| self.ready_at(node) <= time).collect();
        (self.time, self.turn) = (time, ready[self.rng.below(ready.len() as u64) as usize]);
    }
}

struct Simulated {
    node: usize,
    world: Arc<Mutex<World>>,
    /// For each node, tells it that its turn has come.
    calls: Arc<[Condvar]>,
}

impl Simulated {
    fn await_turn(&self) -> MutexGuard<'_, World> {
        let world = self.calls[self.node].wait_while(lock(&self.world), |it| it.turn != self.node);
        world.unwrap_or_else(PoisonError::into_inner)
    }

    fn give_way(&self, alarm: Option<u64>) -> MutexGuard<'_, World> {
        let mut world = self.await_turn();
        world.alarms[self.node] = alarm;
        world.pass_turn();
        self.calls[world.turn].notify_one();
        drop(world);
        self.await_turn()
    }
}

impl Transport for Simulated {
    fn position(&self) -> (usize, usize) {
        (self.node, self.calls.len())
    }

    fn send(&self, to: usize, packet: Packet) {
        let world = &mut *self.await_turn();
        let due = world.time + (world.rng.size(world.slowness) - 1) * TURN_NANOS;
        world.packets[to][self.node].push_back((due, packet));
    }

    fn receive(&self) -> Option<(usize, Packet)> {
        let mut world = self.give_way(None);
        let (_, from) = world.arrival(self.node).filter(|&(due, _)| due <= world.time)?;
        Some((from, world.packets[self.node][from].pop_front()?.1))
    }

    fn now(&self) -> u64 {
        self.await_turn().time
    }

    fn wait_briefly(&self, _: &Mailbox) -> bool {
        false
    }

    fn wait(&self, mailbox: &Mailbox, until: Option<u64>) {
        // Mail from the outside world comes in real time, so the node keeps looking for it.
        let must_poll = mailbox.has_mail() || mailbox.expects_mail();
        drop(self.give_way((!must_poll).then_some(until.unwrap_or(u64::MAX))));
    }
}

impl Drop for Simulated {
    fn drop(&mut self) {
        let mut world = self.await_turn();
        world.has_stopped[self.node] = true;
        world.pass_turn();
        self.calls[world.turn].notify_one();
    }
}

/// A simulated transport for each of `nodes` nodes, which are threads of this process.
pub(crate) fn simulate(seed: u64, nodes: usize) -> Vec<Box<dyn Transport>> {
    let rng = Rng::new(seed);
    let world = Arc::new(Mutex::new(World {
        slowness: rng.below(10),
        rng,
        time: 0,
        turn: 0,
        has_stopped: vec![false; nodes],
        packets: vec![vec![VecDeque::new(); nodes]; nodes],
        alarms: vec![None; nodes],
    }));
    let calls: Arc<[_]> = (0..nodes).map(|_| Condvar::new()).collect();
    let connect =
        |node| Box::new(Simulated { node, world: world.clone(), calls: calls.clone() }) as _;
    (0..nodes).map(connect).collect()
}
