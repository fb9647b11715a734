//! Shared state that threads and async tasks wait on in the same way.

use std::cell::OnceCell;
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use crate::base::spin;

#[derive(Default)]
pub(super) struct Monitor<S>(Mutex<(S, Wakers)>);

impl<S> Monitor<S> {
    pub(super) fn new(state: S) -> Self {
        Self(Mutex::new((state, Wakers::default())))
    }

    /// Runs `work` and wakes no waiter, so it must change nothing that one waits for.
    #[inline]
    pub(super) fn with<R>(&self, work: impl FnOnce(&mut S) -> R) -> R {
        work(&mut self.lock().0)
    }

    /// Runs `work`, and wakes all who wait.
    pub(super) fn change<R>(&self, work: impl FnOnce(&mut S) -> R) -> R {
        let mut guard = self.lock();
        let result = work(&mut guard.0);
        let wakers = mem::take(&mut guard.1);
        drop(guard);
        wakers.wake();
        result
    }

    /// Runs `attempt`. If that gives nothing, the task is woken at the next change.
    #[inline]
    pub(super) fn poll<R>(
        &self,
        task: &Context<'_>,
        attempt: impl FnOnce(&mut S) -> Option<R>,
    ) -> Poll<R> {
        let (state, wakers) = &mut *self.lock();
        let result = attempt(state);
        if result.is_none() {
            wakers.add(task.waker());
        }
        result.map_or(Poll::Pending, Poll::Ready)
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, (S, Wakers)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Mostly there is just one, which then needs no allocation.
#[derive(Default)]
struct Wakers {
    first: Option<Waker>,
    others: Vec<Waker>,
}

impl Wakers {
    fn add(&mut self, waker: &Waker) {
        if self.first.is_none() {
            self.first = Some(waker.clone());
        } else if !self.first.iter().chain(&self.others).any(|it| it.will_wake(waker)) {
            self.others.push(waker.clone());
        }
    }

    fn wake(self) {
        if let Some(first) = self.first {
            first.wake();
            self.others.into_iter().for_each(Waker::wake);
        }
    }
}

struct Sleeper {
    thread: Thread,
    /// Only a hint, which ends a spin. Parking is what keeps a wake from being lost.
    is_woken: AtomicBool,
}

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.thread.unpark();
        self.is_woken.store(true, Ordering::Relaxed);
    }
}

/// Parks this thread until `poll` is ready.
pub(super) fn block_on<R>(mut poll: impl FnMut(&Context<'_>) -> Poll<R>) -> R {
    let new = || Arc::new(Sleeper { thread: thread::current(), is_woken: false.into() });
    thread_local!(static SLEEPER: OnceCell<Arc<Sleeper>> = const { OnceCell::new() });
    let sleeper = SLEEPER.try_with(|it| it.get_or_init(new).clone()).unwrap_or_else(|_| new());
    let waker = Waker::from(sleeper.clone());
    loop {
        sleeper.is_woken.store(false, Ordering::Relaxed);
        if let Poll::Ready(result) = poll(&Context::from_waker(&waker)) {
            return result;
        }
        spin::briefly_until(|| sleeper.is_woken.load(Ordering::Relaxed));
        thread::park();
    }
}
