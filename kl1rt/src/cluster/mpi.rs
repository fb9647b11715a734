//! Nodes as the ranks of an MPI job.
//!
//! The node runs on its own thread, as ever. The thread that started it makes every MPI call, and
//! does nothing but move packets, so a rank that is busy never holds up one that sends to it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{env, fs, mem};

use mpi::request::{Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};
use mpi::{Tag, Threading};

use super::transport::{Inbox, Line, lock};
use super::wire::{Packet, Reader, Writer};
use crate::heap::Cx;
use crate::launch::Run;
use crate::mailbox::Mailbox;
use crate::node::Ending;
use crate::options::Options;
use crate::program::Program;

/// One of these is set in each process that `mpirun` or a batch system starts.
const LAUNCH_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];
/// MPI counts in 32 bits, so a larger packet goes in pieces.
const MOST_WORDS: usize = 1 << 20;
/// A node that sends faster than the network carries waits once so many packets are queued.
const QUEUE_LENGTH: usize = 64;
/// MPI has no way to sleep until a message comes. After a while with none, a rank takes naps.
const ALERT_TIME: Duration = Duration::from_micros(500);
const LONGEST_NAP: Duration = Duration::from_millis(2);

/// The tags: more of this packet follows; a packet ends; some standard output ends.
const PIECE: Tag = 0;
const PACKET: Tag = 1;
const OUTPUT: Tag = 2;

type Parcel = (usize, Tag, Packet);

/// Where a rank other than 0 sends its standard output.
static RELAY: Mutex<Option<SyncSender<Parcel>>> = Mutex::new(None);

pub(crate) fn is_launched() -> bool {
    LAUNCH_VARIABLES.iter().any(|name| env::var_os(name).is_some())
}

/// Has rank 0 write these bytes, since the launcher would mix the output of ranks anyhow. False if
/// it is for this process to write them.
pub(crate) fn relay_output(bytes: &[u8]) -> bool {
    lock(&RELAY).as_ref().is_some_and(|relay| {
        let mut out = Writer::default();
        out.bytes(bytes);
        relay.send((0, OUTPUT, out.0)).is_ok()
    })
}

/// Runs this process's node to the end. Only rank 0 has an ending to tell.
pub(crate) fn run(program: &'static Program, mut options: Options, begin: fn(Cx<'_>)) -> Ending {
    let Some((universe, threading)) = mpi::initialize_with_threading(Threading::Funneled) else {
        return Ending::Fault("MPI can be started only once in a process".to_owned());
    };
    let world = universe.world();
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    if threading < Threading::Funneled {
        return Ending::Fault("this MPI does not allow a process to have threads".to_owned());
    }
    let mut fingerprints = vec![0_u64; ranks];
    world.all_gather_into(&fingerprint(program), &mut fingerprints[..]);
    if let Some(other) = fingerprints.iter().position(|&it| it != fingerprints[0]) {
        let report = format!("ranks 0 and {other} run different programs");
        return if rank == 0 { Ending::Fault(report) } else { Ending::Finished };
    }

    let mailbox = Mailbox::new();
    let inbox = Arc::new(Inbox::new(mailbox.address()));
    let (sender, parcels) = mpsc::sync_channel(QUEUE_LENGTH);
    *lock(&RELAY) = (rank != 0).then(|| sender.clone());
    let sender = Outlet(sender);
    let line = Line::new((rank, ranks), inbox.clone(), move |to, packet| sender.send(to, packet));
    options.is_rank = true;
    options.simulation = None;
    let connect = |_| vec![Box::new(line) as _];
    let run = Run::start_threads(program, &options, vec![mailbox], Box::new(begin), connect);
    let run = run.unwrap_or_else(|ending| world.abort(crate::run::conclude(ending).into()));

    let mut pump = Pump { world: &world, inbox, pieces: vec![Vec::new(); ranks] };
    pump.work(&parcels);
    pump.complete(world.immediate_barrier());
    run.wait()
}

/// The node's end of the queue. Once it is dropped, the queue runs dry.
struct Outlet(SyncSender<Parcel>);

impl Outlet {
    fn send(&self, to: usize, packet: Packet) {
        self.0.send((to, PACKET, packet)).expect("the pump outlasts the node");
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        *lock(&RELAY) = None;
    }
}

/// One executable may hold several programs, so both count.
fn fingerprint(program: &Program) -> u64 {
    let mut hasher = DefaultHasher::new();
    env::current_exe().and_then(fs::read).ok().hash(&mut hasher);
    (program.files, program.atoms).hash(&mut hasher);
    program.predicates().for_each(|it| it.to_string().hash(&mut hasher));
    hasher.finish()
}

struct Pump<'a> {
    world: &'a SimpleCommunicator,
    inbox: Arc<Inbox>,
    /// The start of the packet that is coming from each rank.
    pieces: Vec<Packet>,
}

impl Pump<'_> {
    /// Moves packets both ways until the node has stopped.
    fn work(&mut self, parcels: &Receiver<Parcel>) {
        let mut last_traffic = Instant::now();
        loop {
            let has_received = self.receive();
            let lull = last_traffic.elapsed();
            let is_alert = has_received || lull < ALERT_TIME;
            let nap = if is_alert { Duration::ZERO } else { (lull / 8).min(LONGEST_NAP) };
            match parcels.recv_timeout(nap) {
                Ok((to, tag, packet)) => self.send(to, tag, &packet),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) if has_received => {}
                Err(RecvTimeoutError::Timeout) => {
                    std::thread::yield_now();
                    continue;
                }
            }
            last_traffic = Instant::now();
        }
    }

    fn send(&mut self, to: usize, tag: Tag, packet: &[u64]) {
        let rank = self.world.process_at_rank(to as i32);
        let mut pieces = packet.chunks(MOST_WORDS).peekable();
        while let Some(piece) = pieces.next() {
            let tag = if pieces.peek().is_some() { PIECE } else { tag };
            mpi::request::scope(|scope| {
                // Output must have arrived before anything that follows it can lead to more.
                self.complete(match tag {
                    OUTPUT => rank.immediate_synchronous_send_with_tag(scope, piece, tag),
                    _ => rank.immediate_send_with_tag(scope, piece, tag),
                });
            });
        }
    }

    /// Goes on receiving meanwhile, since the other rank may be doing just the same.
    fn complete<'a, D: ?Sized, S: Scope<'a>>(&mut self, mut request: Request<'a, D, S>) {
        while let Err(pending) = request.test() {
            request = pending;
            if !self.receive() {
                std::thread::yield_now();
            }
        }
    }

    /// True if something had come.
    fn receive(&mut self) -> bool {
        let Some(found) = self.world.any_process().immediate_matched_probe() else { return false };
        let (mut piece, status) = found.matched_receive_vec::<u64>();
        let from = status.source_rank() as usize;
        if self.pieces[from].is_empty() {
            self.pieces[from] = piece;
        } else {
            self.pieces[from].append(&mut piece);
        }
        match status.tag() {
            PIECE => {}
            PACKET => self.inbox.deliver(from, mem::take(&mut self.pieces[from])),
            _ => {
                let bytes = Reader::new(&mem::take(&mut self.pieces[from])).bytes();
                let mut stdout = io::stdout().lock();
                // The launcher reads this, and ends the job itself if it cannot pass it on.
                let _ = stdout.write_all(&bytes).and_then(|()| stdout.flush());
            }
        }
        true
    }
}
