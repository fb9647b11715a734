//! The threads that run the calls of a runtime and its clones.
//!
//! A thread runs one call at a time, each on a new node. So a call inherits nothing that it can see.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, SendError, TryRecvError};
use std::sync::{Arc, Weak};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};
use std::{mem, ptr};

use super::invocation::Call;
use super::monitor::Monitor;
use super::session::{self, Query};
use super::{Error, ErrorKind};
use crate::base::{Options, StackSize, spin};
use crate::launch::{panicked, run_embedded};
use crate::machine::{Cx, Mailbox, Program};

/// Each idle thread holds a stack and a heap, so there are few and they soon end.
const MOST_IDLE_THREADS: usize = 16;
const LONGEST_IDLE_TIME: Duration = Duration::from_secs(1);

/// A call, and what its run needs.
pub(super) struct Job {
    pub call: Arc<Call>,
    pub program: &'static Program,
    pub options: Options,
    pub mailbox: Mailbox,
    pub query: Query,
}

/// Its threads refer to it weakly, so the idle ones end when it is dropped.
#[derive(Default)]
pub(super) struct Pool(Monitor<State>);

#[derive(Default)]
struct State {
    /// The one that has run last comes last.
    idle: Vec<Worker>,
    /// The calls that are under way, by their addresses.
    calls: BTreeMap<usize, Arc<Call>>,
    is_cancelled: bool,
}

/// The right to give a thread its next job. It goes along with the job, and the thread ends if it
/// is dropped.
#[derive(Clone)]
struct Worker {
    jobs: mpsc::Sender<(Box<Job>, Self)>,
    /// Dropped after `jobs`, so the thread wakes to find a job or the end of the channel.
    thread: UnparkOnDrop,
    program: &'static Program,
    stack_size: StackSize,
    /// The size to which its heap has been allowed to grow.
    most_heap_bytes: usize,
}

/// A channel would wake its receiver under a lock that the receiver then waits for.
#[derive(Clone)]
struct UnparkOnDrop(Thread);

impl Drop for UnparkOnDrop {
    fn drop(&mut self) {
        self.0.unpark();
    }
}

impl Worker {
    fn suits(&self, Job { program, options, .. }: &Job) -> bool {
        ptr::eq(self.program, *program)
            && self.stack_size == options.stack_size
            && self.most_heap_bytes == options.most_heap_bytes
    }
}

impl Pool {
    /// Gives a job to an idle thread, or else to a new one.
    pub(super) fn start(self: &Arc<Self>, mut job: Box<Job>) -> Result<(), Error> {
        let idle = self.0.with(|State { idle, calls, is_cancelled }| {
            if *is_cancelled {
                return Err(Error::cancelled());
            }
            calls.insert(key(&job.call), Arc::clone(&job.call));
            Ok(idle.iter().rposition(|it| it.suits(&job)).map(|it| idle.remove(it)))
        })?;
        if let Some(worker) = idle {
            let Err(SendError((refused, _))) = worker.clone().jobs.send((job, worker)) else {
                return Ok(());
            };
            job = refused;
        }
        self.start_thread(job)
    }

    fn start_thread(self: &Arc<Self>, job: Box<Job>) -> Result<(), Error> {
        let (pool, key) = (Arc::downgrade(self), key(&job.call));
        let builder = thread::Builder::new().name("kl1 node 0".to_owned());
        let builder = builder.stack_size(job.options.stack_size.bytes());
        builder.spawn(move || work(&pool, job)).map(drop).map_err(|problem| {
            self.0.with(|state| state.calls.remove(&key));
            Error::new(ErrorKind::Failure, format!("cannot start a thread: {problem}"))
        })
    }

    pub(super) fn cancel(&self) {
        let calls = self.0.with(|state| {
            state.is_cancelled = true;
            state.idle.clear();
            mem::take(&mut state.calls)
        });
        calls.values().for_each(|call| call.cancel());
    }

    /// Called by a thread whose call is over.
    fn release(&self, call: &Arc<Call>, worker: Worker) {
        self.0.with(|State { idle, calls, is_cancelled }| {
            calls.remove(&key(call));
            if idle.len() == MOST_IDLE_THREADS {
                idle.remove(0);
            }
            idle.extend((!*is_cancelled).then_some(worker));
        });
    }

    /// Called by a thread that has been idle for too long. It may have just been given a job.
    fn retire(&self) {
        self.0.with(|state| state.idle.retain(|it| it.thread.0.id() != thread::current().id()));
    }
}

fn key(call: &Arc<Call>) -> usize {
    Arc::as_ptr(call).addr()
}

fn work(pool: &Weak<Pool>, first: Box<Job>) {
    let ((jobs, later), thread) = (mpsc::channel(), UnparkOnDrop(thread::current()));
    let Options { stack_size, most_heap_bytes, .. } = first.options;
    let worker = Worker { jobs, thread, program: first.program, stack_size, most_heap_bytes };
    let (mut next, mut spare) = (Some((first, worker)), None);
    while let Some((job, worker)) = next {
        let Job { call, program, options, mailbox, query } = *job;
        let begin = |cx: Cx<'_>| session::begin(cx, &call, query);
        let run = AssertUnwindSafe(|| run_embedded(program, options, mailbox, begin, spare.take()));
        let ending;
        (ending, spare) = panic::catch_unwind(run).unwrap_or_else(|_| (panicked(), None));
        // First, so that a caller that hears of the end finds this thread free for its next call.
        match pool.upgrade() {
            Some(pool) => pool.release(&call, worker),
            None => drop(worker),
        }
        call.end(&Error::check(ending));
        drop(call);
        next = await_job(pool, &later);
    }
}

fn await_job(
    pool: &Weak<Pool>,
    jobs: &mpsc::Receiver<(Box<Job>, Worker)>,
) -> Option<(Box<Job>, Worker)> {
    let next = Cell::new(None);
    let has_news = || jobs.try_recv().map(|it| next.set(Some(it))) != Err(TryRecvError::Empty);
    spin::briefly_until(has_news);
    next.take().or_else(|| {
        let deadline = Instant::now() + LONGEST_IDLE_TIME;
        while !has_news() {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                pool.upgrade().inspect(|pool| pool.retire());
                return jobs.recv().ok();
            };
            thread::park_timeout(left);
        }
        next.take()
    })
}
