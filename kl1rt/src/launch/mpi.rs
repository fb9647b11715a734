//! Nodes as the ranks of an MPI job.
//!
//! The node runs on its own thread, as usual. The thread that started it makes every MPI call, and
//! does nothing but move packets, so a rank that is busy never holds up one that sends to it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{env, fs, mem, thread};

use mpi::request::{Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};
use mpi::{Tag, Threading};

use super::command::conclude;
use super::{NodeSetup, Run};
use crate::base::{Ending, Options};
use crate::cluster::{Inbox, Packet, Reader, RealTimeTransport, Writer, lock};
use crate::library::{Relay, StandardOutput, read_stdin, set_relay};
use crate::machine::{Address, AtomTable, Cx, Mailbox, Program};

/// One of these is set in each process that `mpirun` or a batch system starts.
const LAUNCH_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];
/// MPI counts in 32 bits, so a larger packet goes in pieces.
const MOST_WORDS: usize = 1 << 20;
/// A node that sends faster than the network carries waits once this many packets are queued.
const QUEUE_LENGTH: usize = 64;
/// MPI has no way to sleep until a message comes. After this long with none, a rank sleeps between
/// polls.
const SPIN_TIME: Duration = Duration::from_micros(500);
const LONGEST_SLEEP: Duration = Duration::from_millis(2);

/// More of this packet follows.
const PIECE: Tag = 0;
/// The last piece of a packet from one node to another.
const PACKET: Tag = 1;
/// The last piece of some standard output.
const OUTPUT: Tag = 2;
/// Asks rank 0 to read its standard input once. It replies with the bytes, or with an error.
const READ: Tag = 3;
const INPUT: Tag = 4;
const INPUT_ERROR: Tag = 5;

type Parcel = (usize, Tag, Packet);

/// Where a rank other than 0 sends its standard output, and its requests for input.
static RELAY: Mutex<Option<SyncSender<Parcel>>> = Mutex::new(None);
/// The thread that awaits input from rank 0. A node has one read under way at most.
static READER: Mutex<Option<Sender<io::Result<Vec<u8>>>>> = Mutex::new(None);

pub(super) fn is_launched() -> bool {
    LAUNCH_VARIABLES.iter().any(|name| env::var_os(name).is_some())
}

/// Sends these bytes to rank 0 to write, since the launcher would interleave the output of ranks
/// arbitrarily. False if this process must write them.
fn relay_output(bytes: &[u8]) -> bool {
    relay(OUTPUT, bytes)
}

/// Takes what a read of this process's standard input has given. A launcher gives the job's input
/// to one rank, by default rank 0, so a rank whose own is empty gets the next bytes from there.
fn or_relayed_input(own: Vec<u8>) -> io::Result<Vec<u8>> {
    static HAS_OWN_INPUT: AtomicBool = AtomicBool::new(false);
    if HAS_OWN_INPUT.fetch_or(!own.is_empty(), Ordering::Relaxed) || !own.is_empty() {
        return Ok(own);
    }
    let (reader, reply) = mpsc::channel();
    *lock(&READER) = Some(reader);
    if relay(READ, &[]) { reply.recv().map_err(io::Error::other)? } else { Ok(own) }
}

/// False if this is rank 0, or no rank at all.
fn relay(tag: Tag, bytes: &[u8]) -> bool {
    lock(&RELAY).as_ref().is_some_and(|relay| relay.send(parcel(0, tag, bytes)).is_ok())
}

fn parcel(to: usize, tag: Tag, bytes: &[u8]) -> Parcel {
    let mut out = Writer::default();
    out.bytes(bytes);
    (to, tag, out.0)
}

/// Runs this process's node to the end. A rank other than 0 returns only a failure of its output.
pub(super) fn run(program: &'static Program, mut options: Options, begin: fn(Cx<'_>)) -> Ending {
    let Some((universe, threading)) = mpi::initialize_with_threading(Threading::Funneled) else {
        return Ending::failure("MPI can be started only once in a process");
    };
    let world = universe.world();
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    if threading < Threading::Funneled {
        return Ending::failure("this MPI does not allow a process to have threads");
    }
    let mut fingerprints = vec![0_u64; ranks];
    world.all_gather_into(&fingerprint(program), &mut fingerprints[..]);
    if let Some(other) = fingerprints.iter().position(|&it| it != fingerprints[0]) {
        let report = format!("ranks 0 and {other} run different programs");
        return if rank == 0 { Ending::failure(report) } else { Ending::Finished };
    }

    set_relay(Relay { output: relay_output, input: or_relayed_input });
    let mailbox = Mailbox::new();
    let inbox = Arc::new(Inbox::new(mailbox.address()));
    let (sender, parcels) = mpsc::sync_channel(QUEUE_LENGTH);
    *lock(&RELAY) = (rank != 0).then(|| sender.clone());
    let sender = Outlet(sender);
    let transport = RealTimeTransport::new((rank, ranks), inbox.clone(), move |to, packet| {
        sender.send(to, packet)
    });
    options.is_rank = true;
    options.simulation = None;
    let (node, atoms) = (mailbox.address(), AtomTable::new(program.atoms));
    let setup =
        NodeSetup { program, options, atoms, mailbox, transport: Some(Box::new(transport)) };
    let run = Run::start_threads([(0, setup)], Some(Box::new(begin)));
    let run = run.unwrap_or_else(|ending| world.abort(conclude(ending).into()));

    let mut pump = Pump {
        world: &world,
        node,
        inbox,
        pieces: vec![Vec::new(); ranks],
        inputs: mpsc::channel(),
        failure: None,
    };
    pump.work(&parcels);
    pump.complete(world.immediate_barrier());
    run.wait().then(pump.failure.unwrap_or(Ending::Finished))
}

/// The node's end of the queue. Dropping it disconnects the queue, which stops the pump.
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

/// A hash of the executable and of the program, since one executable may hold several programs.
fn fingerprint(program: &Program) -> u64 {
    let mut hasher = DefaultHasher::new();
    env::current_exe().and_then(fs::read).ok().hash(&mut hasher);
    (program.files, program.atoms).hash(&mut hasher);
    program.predicates().for_each(|it| it.to_string().hash(&mut hasher));
    hasher.finish()
}

struct Pump<'a> {
    world: &'a SimpleCommunicator,
    node: Address,
    inbox: Arc<Inbox>,
    /// The start of the packet that is coming from each rank.
    pieces: Vec<Packet>,
    /// On rank 0: the standard input that has been read for other ranks.
    inputs: (Sender<Parcel>, Receiver<Parcel>),
    /// On rank 0: how the run ends, if their output could not be written.
    failure: Option<Ending>,
}

impl Pump<'_> {
    /// Moves packets both ways until the node has stopped.
    fn work(&mut self, parcels: &Receiver<Parcel>) {
        let mut last_traffic = Instant::now();
        loop {
            let has_received = self.receive();
            let idle_time = last_traffic.elapsed();
            let is_spinning = has_received || idle_time < SPIN_TIME;
            let sleep_time =
                if is_spinning { Duration::ZERO } else { (idle_time / 8).min(LONGEST_SLEEP) };
            match self.inputs.1.try_recv().or_else(|_| parcels.recv_timeout(sleep_time)) {
                Ok((to, tag, packet)) => self.send(to, tag, &packet),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) if has_received => {}
                Err(RecvTimeoutError::Timeout) => {
                    thread::yield_now();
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

    /// Waits for a request, and keeps receiving meanwhile, since the other rank may be waiting in
    /// the same way.
    fn complete<'a, D: ?Sized, S: Scope<'a>>(&mut self, mut request: Request<'a, D, S>) {
        while let Err(pending) = request.test() {
            request = pending;
            if !self.receive() {
                thread::yield_now();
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
            tag => {
                let bytes = Reader::new(&mem::take(&mut self.pieces[from])).bytes();
                match tag {
                    OUTPUT => self.write_output(&bytes),
                    READ => self.read_input_for(from),
                    INPUT => hand_to_reader(Ok(bytes)),
                    _ => hand_to_reader(Err(io::Error::other(String::from_utf8_lossy(&bytes)))),
                }
            }
        }
        true
    }

    fn write_output(&mut self, bytes: &[u8]) {
        if let Err(problem) = StandardOutput::Stdout.write(bytes) {
            self.failure.get_or_insert(StandardOutput::Stdout.failure(&problem));
            self.node.post(|cx| cx.node().end(Ending::Finished));
        }
    }

    /// The read may block, so it has a thread of its own.
    fn read_input_for(&self, rank: usize) {
        let reply = move |input: io::Result<Vec<u8>>| match input {
            Ok(bytes) => parcel(rank, INPUT, &bytes),
            Err(problem) => parcel(rank, INPUT_ERROR, problem.to_string().as_bytes()),
        };
        let inputs = self.inputs.0.clone();
        let read = move || drop(inputs.send(reply(read_stdin())));
        if let Err(problem) = thread::Builder::new().name("kl1 input".to_owned()).spawn(read) {
            let _ = self.inputs.0.send(reply(Err(problem)));
        }
    }
}

fn hand_to_reader(input: io::Result<Vec<u8>>) {
    if let Some(reader) = lock(&READER).take() {
        let _ = reader.send(input);
    }
}
