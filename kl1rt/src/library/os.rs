//! The system calls that Rust's standard library lacks, behind a safe API.

#![allow(unsafe_code)]

use std::ffi::{CString, OsString, c_int};
use std::io::{self, ErrorKind, PipeReader};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, IntoRawFd, OwnedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::time::Duration;
use std::{fs, mem, ptr, thread};

use super::io_stream::Direction;

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

pub(super) fn set_nonblocking(file: impl AsFd) -> io::Result<()> {
    let fd = file.as_fd().as_raw_fd();
    // SAFETY: the descriptor is borrowed, and these commands pass no pointers.
    unsafe {
        let flags = checked(libc::fcntl(fd, libc::F_GETFL))?;
        checked(libc::fcntl(fd, libc::F_SETFL, flags | libc::O_NONBLOCK)).map(drop)
    }
}

/// Sleeps until a read or a write would not be refused, which includes that it would fail, or
/// until `hangup` can be read. False if the time runs out first.
pub(super) fn poll(
    file: impl AsFd,
    direction: Direction,
    limit: Option<Duration>,
    hangup: Option<&PipeReader>,
) -> bool {
    let events = match direction {
        Direction::Reading => libc::POLLIN,
        Direction::Writing => libc::POLLOUT,
    };
    let mut requests = [
        libc::pollfd { fd: file.as_fd().as_raw_fd(), events, revents: 0 },
        libc::pollfd {
            fd: hangup.map_or(-1, AsRawFd::as_raw_fd),
            events: libc::POLLIN,
            revents: 0,
        },
    ];
    let millis = limit.map_or(-1, |it| it.as_millis().try_into().unwrap_or(c_int::MAX));
    loop {
        // SAFETY: the pointer is to two of `pollfd`, as the count says.
        match checked(unsafe { libc::poll(requests.as_mut_ptr(), 2, millis) }) {
            Err(problem) if problem.kind() == ErrorKind::Interrupted => {}
            outcome => return !matches!(outcome, Ok(0)),
        }
    }
}

/// Fails only if the connection is already gone.
pub(super) fn shut_down_writing(socket: impl AsFd) {
    // SAFETY: the descriptor is borrowed, and stays open.
    unsafe { libc::shutdown(socket.as_fd().as_raw_fd(), libc::SHUT_WR) };
}

pub(super) fn access(path: &Path, mode: i64) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    let mode = mode.try_into().map_err(io::Error::other)?;
    // SAFETY: the path ends in a zero, and outlives the call.
    checked(unsafe { libc::access(path.as_ptr(), mode) }).map(drop)
}

/// Creates a file with other characters for the `XXXXXX` that ends `template`, and returns its name.
pub(super) fn make_temporary(template: OsString) -> io::Result<OsString> {
    let mut name = CString::new(template.into_vec())?.into_bytes_with_nul();
    // SAFETY: the name ends in a zero and is changed only in place; the descriptor is new.
    drop(unsafe { OwnedFd::from_raw_fd(checked(libc::mkstemp(name.as_mut_ptr().cast()))?) });
    name.pop();
    Ok(OsString::from_vec(name))
}

/// Returns the old mask.
pub(super) fn set_umask(mask: u32) -> u32 {
    // SAFETY: it takes a number, and cannot fail.
    unsafe { libc::umask(mask as libc::mode_t) as _ }
}

pub(super) fn kill(process: i64, signal: i64) -> io::Result<()> {
    let process = process.try_into().map_err(io::Error::other)?;
    let signal = signal.try_into().map_err(io::Error::other)?;
    // SAFETY: it takes two numbers, and touches no memory.
    checked(unsafe { libc::kill(process, signal) }).map(drop)
}

/// Sleeps until a child has ended, and leaves it to be reaped.
pub(super) fn await_exit(child: u32) {
    let flags = libc::WEXITED | libc::WNOWAIT;
    // SAFETY: all zeros is a valid `siginfo_t`, which the call only fills.
    let wait = || unsafe { libc::waitid(libc::P_PID, child as _, &mut mem::zeroed(), flags) };
    while checked(wait()).is_err_and(|it| it.kind() == ErrorKind::Interrupted) {}
}

/// The user and system time of this process, then those of its children, in milliseconds.
pub(super) fn times() -> [i64; 4] {
    let [own, children] = [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(|who| {
        // SAFETY: all zeros is a valid `rusage`, which the call only fills.
        unsafe {
            let mut usage: libc::rusage = mem::zeroed();
            libc::getrusage(who, &raw mut usage);
            usage
        }
    });
    [own.ru_utime, own.ru_stime, children.ru_utime, children.ru_stime].map(|time| {
        (Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64))
            .as_millis() as i64
    })
}

/// Why the process may not be copied.
pub(super) enum ForkRefusal {
    OtherThreads,
    ThreadsUnknown,
}

static HAS_FORKED: AtomicBool = AtomicBool::new(false);

/// Whether a parent or a child may share this process's descriptors.
pub(super) fn has_forked() -> bool {
    HAS_FORKED.load(Ordering::Relaxed)
}

/// The child's number in the parent, 0 in the child, or -1 if the system has no room.
pub(super) fn fork(node: &crate::machine::Node) -> Result<i64, ForkRefusal> {
    /// A forked child lacks the thread that waits for the node to end.
    static IS_CHILD: AtomicBool = AtomicBool::new(false);
    // The other thread of an MPI rank carries its messages.
    let has_idle_thread = !IS_CHILD.load(Ordering::Relaxed) && !node.options.is_rank;
    let threads = || fs::read_dir("/proc/self/task").map(Iterator::count);
    // A thread whose call is done may take a moment to exit.
    for _ in 0..200 {
        if threads().map_err(|_| ForkRefusal::ThreadsUnknown)? <= 1 + usize::from(has_idle_thread) {
            // SAFETY: a child has only the calling thread, so no other may be in the middle of
            // anything. The caller is a node, and any other thread only waits for it to end.
            let child = unsafe { libc::fork() };
            HAS_FORKED.store(true, Ordering::Relaxed);
            IS_CHILD.fetch_or(child == 0, Ordering::Relaxed);
            return Ok(child.into());
        }
        thread::sleep(Duration::from_millis(1));
    }
    Err(ForkRefusal::OtherThreads)
}

/// The writing end of the pipe on which signals are announced. It is never closed.
static ANNOUNCEMENTS: AtomicI32 = AtomicI32::new(-1);
/// Each signal is in the pipe at most once, so the pipe is never full.
static IS_ANNOUNCED: [AtomicBool; 256] = [const { AtomicBool::new(false) }; 256];

/// The signals that the process catches, in the order in which they come.
pub(super) struct CaughtSignals(PipeReader);

impl CaughtSignals {
    /// Takes over from any earlier one.
    pub(super) fn new() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        ANNOUNCEMENTS.store(writer.into_raw_fd(), Ordering::SeqCst);
        Ok(Self(reader))
    }
}

impl Iterator for CaughtSignals {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let mut signal = [0];
        io::Read::read_exact(&mut self.0, &mut signal).ok()?;
        IS_ANNOUNCED[usize::from(signal[0])].store(false, Ordering::SeqCst);
        Some(signal[0])
    }
}

extern "C" fn announce(signal: c_int) {
    let signal = signal as u8;
    if !IS_ANNOUNCED[usize::from(signal)].swap(true, Ordering::SeqCst) {
        // SAFETY: `write` may be called in a handler, and reads the one byte that is there.
        unsafe { libc::write(ANNOUNCEMENTS.load(Ordering::SeqCst), (&raw const signal).cast(), 1) };
    }
}

/// What the process did on a signal before it was caught.
pub(super) struct Disposition(c_int, libc::sigaction);

fn announcer() -> libc::sighandler_t {
    announce as extern "C" fn(c_int) as libc::sighandler_t
}

/// Gives `None` if it was caught already. Refuses the signals of faults, since going on after one
/// is undefined.
pub(super) fn catch_signal(signal: u8) -> io::Result<Option<Disposition>> {
    let signal = c_int::from(signal);
    if [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE].contains(&signal) {
        return Err(ErrorKind::InvalidInput.into());
    }
    // SAFETY: all zeros is a valid `sigaction`, and the handler uses only atomics and `write`.
    unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = mem::zeroed();
        action.sa_sigaction = announcer();
        action.sa_flags = libc::SA_RESTART;
        libc::sigemptyset(&raw mut action.sa_mask);
        checked(libc::sigaction(signal, &raw const action, &raw mut earlier))?;
        Ok((earlier.sa_sigaction != announcer()).then_some(Disposition(signal, earlier)))
    }
}

impl Disposition {
    /// Does nothing if the host has set a handler of its own meanwhile.
    pub(super) fn restore(self) {
        let Self(signal, earlier) = self;
        // SAFETY: all zeros is a valid `sigaction`, and `earlier` is one that this signal has had.
        unsafe {
            let mut current: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &raw mut current);
            if current.sa_sigaction == announcer() {
                libc::sigaction(signal, &raw const earlier, ptr::null_mut());
            }
        }
    }
}

/// Runs `write` with `SIGPIPE` blocked on this thread, and discards the one that it may raise.
pub(super) fn without_sigpipe(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // SAFETY: all zeros is a valid `sigset_t`, and each call only reads or fills the sets.
    let [sigpipe, earlier] = unsafe {
        let [mut sigpipe, mut earlier]: [libc::sigset_t; 2] = mem::zeroed();
        libc::sigemptyset(&raw mut sigpipe);
        libc::sigaddset(&raw mut sigpipe, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &raw const sigpipe, &raw mut earlier);
        [sigpipe, earlier]
    };
    let outcome = write();
    // SAFETY: as above. `sigwait` returns at once, since the signal is pending.
    unsafe {
        let mut pending: libc::sigset_t = mem::zeroed();
        if outcome.is_err()
            && libc::sigpending(&raw mut pending) == 0
            && libc::sigismember(&raw const pending, libc::SIGPIPE) == 1
        {
            libc::sigwait(&raw const sigpipe, &mut 0);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const earlier, ptr::null_mut());
    }
    outcome
}
