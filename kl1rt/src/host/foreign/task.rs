//! The calls of Rust functions that go on while the node runs other goals.
//!
//! Each is a future, which the node itself polls between goals: its waker posts mail. So no executor
//! is needed, and a future need not be `Send`. It is dropped with the node, if not before.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use super::{catch_panic, failure};
use crate::base::Place;
use crate::host::copy::import;
use crate::host::{Error, Value};
use crate::machine::{Address, Args, Culprit, Cx, Pin, Predicate, Service, Term, View};

/// Gives the outputs of a function.
pub(super) type Work = pin::Pin<Box<dyn Future<Output = Result<Vec<Value>, Error>>>>;

/// Begins the work of a goal, and leaves another to wait for it. That one belongs to the same
/// group, so it is counted, stopped and aborted as the first would be.
pub(super) fn start<'h>(
    cx: Cx<'h>,
    (predicate, args): (&'static Predicate, Args<'_, 'h>),
    outputs: &[Term<'h>],
    work: Work,
) {
    let (tasks, result) = (cx.service::<Tasks>(), cx.var());
    let number = tasks.started.replace(tasks.started.get() + 1);
    let node = cx.node().mailbox.address();
    let signal = Arc::new(Signal { node, number, is_posted: AtomicBool::new(false) });
    let (work, is_postmortem) = (Running(Some(work)), cx.node().has_left_peers.get());
    tasks.advance(cx, Task { work, signal, result: cx.pin(result), is_postmortem });
    let args = [result, cx.vector(outputs), cx.predicate(predicate), cx.vector(args.0)];
    cx.run(&AWAIT, &args, cx.place());
}

/// Waits for a vector of the outputs, or else the text of an error.
static AWAIT: Predicate = Predicate::native("builtin", "await_rust", 4, |cx, args| {
    let [result, outputs, predicate, args] = args.unpack();
    let items = |vector| match cx.view(vector) {
        View::Vector(vector) => vector.to_terms(cx),
        _ => Vec::new(),
    };
    if let (View::String(text), View::Predicate(predicate)) = (cx.need(result)?, cx.view(predicate))
    {
        let goal = cx.goal(predicate, &items(args), cx.place());
        cx.fail(Culprit::Builtin(goal), &String::from_utf8_lossy(&text.to_bytes(cx)), cx.place());
    } else {
        items(outputs).into_iter().zip(items(result)).for_each(|(it, value)| cx.answer(it, value));
    }
    Ok(())
});

#[derive(Default)]
struct Tasks {
    pending: RefCell<BTreeMap<u64, Task>>,
    started: Cell<u64>,
}

struct Task {
    work: Running,
    signal: Arc<Signal>,
    /// The variable on which its goal waits.
    result: Pin,
    /// Whether the postmortem goal began it. The goals before that are abandoned.
    is_postmortem: bool,
}

impl Task {
    /// False once its goal has been aborted or abandoned.
    fn is_awaited(&self, cx: Cx<'_>) -> bool {
        let result = cx.unbound(cx.resolved(cx.pinned(&self.result)));
        result.is_some_and(|it| it.waiters().next().is_some())
            && self.is_postmortem == cx.node().has_left_peers.get()
    }
}

impl Tasks {
    /// Polls a task, and keeps it unless it is done.
    fn advance(&self, cx: Cx<'_>, mut task: Task) {
        task.signal.is_posted.swap(false, Ordering::AcqRel);
        let result = match task.work.poll(&Waker::from(Arc::clone(&task.signal))) {
            Poll::Pending => {
                return drop(self.pending.borrow_mut().insert(task.signal.number, task));
            }
            Poll::Ready(Ok(values)) => {
                let terms = values.iter().map(|value| import(cx, value, &mut Vec::new()));
                cx.vector(&terms.collect::<Vec<_>>())
            }
            Poll::Ready(Err(error)) => cx.string(error.to_string().as_bytes()),
        };
        cx.unify(cx.unpin(task.result), result, Place::UNKNOWN);
    }

    fn resume(&self, cx: Cx<'_>, number: u64) {
        let task = self.pending.borrow_mut().remove(&number);
        match task {
            Some(task) if task.is_awaited(cx) => self.advance(cx, task),
            Some(task) => _ = cx.unpin(task.result),
            None => {}
        }
    }
}

impl Service for Tasks {
    fn may_wake_goals(&self, cx: Cx<'_>) -> bool {
        self.pending.borrow().values().any(|task| task.is_awaited(cx))
    }

    /// Drops the tasks of aborted groups.
    fn on_quiet(&self, cx: Cx<'_>) {
        if cx.supervisor().is_some() {
            let pending = self.pending.take().into_iter();
            let (awaited, aborted) = pending.partition(|(_, task)| task.is_awaited(cx));
            self.pending.replace(awaited);
            aborted.into_values().for_each(|task| _ = cx.unpin(task.result));
        }
    }
}

/// A future of the host's, whose panics do not reach the node.
struct Running(Option<Work>);

impl Running {
    fn poll(&mut self, waker: &Waker) -> Poll<Result<Vec<Value>, Error>> {
        catch_panic(|| {
            let work = self.0.as_mut().ok_or_else(|| failure("the Rust function has ended"))?;
            Ok(work.as_mut().poll(&mut Context::from_waker(waker)))
        })?
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // No goal waits for it, so there is none to blame.
        drop(panic::catch_unwind(AssertUnwindSafe(|| self.0 = None)));
    }
}

/// Has the node poll a task again.
struct Signal {
    node: Address,
    number: u64,
    /// One poll serves all the wakes before it.
    is_posted: AtomicBool,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        if !self.is_posted.swap(true, Ordering::AcqRel) {
            let number = self.number;
            self.node.post(move |cx| cx.service::<Tasks>().resume(cx, number));
        }
    }
}
