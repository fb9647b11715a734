//! The goals that copy outputs and replies into their outlets.

use std::task::Poll;

use super::Error;
use super::copy::CopyError;
use super::invocation::Call;
use super::monitor::block_on;
use super::outlet::{CAPACITY, Outlet};
use super::parcel::Shape;
use super::session::Session;
use crate::base::NativeError;
use crate::machine::{Args, Cx, Predicate, Recv};

/// The goal that hands a term to an outlet.
pub(super) fn exporter(shape: Shape) -> &'static Predicate {
    match shape {
        Shape::Whole => &DELIVER,
        Shape::Stream => &DRAIN,
    }
}

/// Hands a term to an outlet once it is ground.
static DELIVER: Predicate = Predicate::native("host", "deliver", 2, |cx, args| {
    let [term, number] = args.unpack();
    let session = cx.service::<Session>();
    let Some((call, outlet)) = session.resume_export(cx, number) else { return Ok(()) };
    let result = match outlet.format.export(cx, term) {
        Ok(value) => Ok(value),
        Err(CopyError::Invalid(error)) => Err(error),
        Err(CopyError::Unbound) => {
            session.suspend_export(cx, &DELIVER, term, number);
            return Ok(());
        }
    };
    call.remove_outlet(number.to_int().get());
    outlet.settle(result);
    Ok(())
})
.daemon();

/// Hands the messages of a stream to an outlet, each once it is ground.
static DRAIN: Predicate = Predicate::native("host", "drain", 2, drain).daemon();

fn drain<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [stream, number] = args.unpack();
    let session = cx.service::<Session>();
    let Some((call, outlet)) = session.resume_export(cx, number) else { return Ok(()) };
    let (mut rest, mut values) = (cx.receiver(stream), Vec::new());
    let end = loop {
        match rest.recv(cx) {
            Recv::Message(..) if values.len() == CAPACITY => break None,
            Recv::Message(message, more) => match outlet.format.export(cx, message) {
                Ok(value) => {
                    values.push(value);
                    rest = more;
                }
                Err(CopyError::Unbound) => break None,
                Err(CopyError::Invalid(error)) => break Some(Err(error)),
            },
            Recv::Closed => break Some(Ok(())),
            Recv::Pending if cx.is_blocked() => break None,
            Recv::Pending => {
                let found = cx.brief(rest.into());
                break Some(Err(Error::conversion(format!(
                    "expected a stream, but found {found}"
                ))));
            }
        }
    };
    if end.is_some() {
        call.remove_outlet(number.to_int().get());
    } else if cx.is_blocked() {
        session.suspend_export(cx, &DRAIN, rest.into(), number);
    } else {
        // It runs next, so that the producer gets no further ahead, but in a slice of its own.
        cx.schedule(cx.goal(&DRAIN, &[rest.into(), number], cx.place()));
        cx.node().interrupt();
    }
    if end.is_some() || !values.is_empty() {
        outlet.put(values, end);
        await_room(cx, call, &outlet);
    }
    Ok(())
}

/// Nothing in KL1 can hold back an eager producer, so the whole node blocks until the outlet has
/// room. It also resumes if the host waits for something else of this call, which might otherwise
/// never come.
fn await_room(cx: Cx<'_>, call: &Call, outlet: &Outlet) {
    block_on(|task| {
        let mut demands = call.inlets.iter().map(|inlet| &inlet.demand).chain([&call.demand]);
        if outlet.poll_room(task).is_ready() {
            return Poll::Ready(());
        } else if demands.any(|it| it.poll(task, |count| (*count > 0).then_some(())).is_ready()) {
            cx.node().has_backlog.set(true);
            return Poll::Ready(());
        }
        cx.node().flush_services();
        Poll::Pending
    });
}
