//! The threads on which `blocking` functions run.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::Arc;
use std::thread;

use super::{catch_panic, failure};
use crate::host::Error;
use crate::host::monitor::Monitor;
use crate::machine::Service;

/// Further calls of a node wait their turn.
const MOST_THREADS: usize = 64;

type Job = Box<dyn FnOnce() + Send>;

/// A node's threads. Each ends when it finds no job waiting.
#[derive(Default)]
pub(super) struct Workers(Arc<Monitor<Queue>>);

impl Service for Workers {}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    threads: usize,
}

impl Workers {
    /// Runs `work` on another thread, unless the future is dropped before its turn comes.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let result = Arc::new(Monitor::new(None));
        let wanted = Arc::downgrade(&result);
        self.add(Box::new(move || {
            if let Some(result) = wanted.upgrade() {
                let returned = catch_panic(work);
                result.change(|result| *result = Some(returned));
            }
        }))?;
        poll_fn(|task| result.poll(task, Option::take)).await
    }

    fn add(&self, job: Job) -> Result<(), Error> {
        self.0.with(|queue| {
            if queue.threads < MOST_THREADS {
                let shared = Arc::clone(&self.0);
                let builder = thread::Builder::new().name("kl1 blocking".to_owned());
                match builder.spawn(move || work_through(&shared)) {
                    Ok(_) => queue.threads += 1,
                    Err(_) if queue.threads > 0 => {}
                    Err(problem) => {
                        return Err(failure(format_args!("cannot start a thread: {problem}")));
                    }
                }
            }
            queue.jobs.push_back(job);
            Ok(())
        })
    }
}

fn work_through(queue: &Monitor<Queue>) {
    let next = |queue: &mut Queue| {
        let job = queue.jobs.pop_front();
        queue.threads -= usize::from(job.is_none());
        job
    };
    while let Some(job) = queue.with(next) {
        job();
    }
}
