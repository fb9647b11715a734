//! Passes the messages of an input on one at a time, so that each has a count of reductions.

use std::sync::atomic::Ordering;

use crate::base::Place;
use crate::machine::{Cx, Pin, Term, View};

pub(super) struct Gate {
    /// The messages that have been fed and not yet passed on.
    pub held: Pin,
    /// The unbound end of the stream that the call reads.
    pub end: Pin,
}

impl Gate {
    /// A gate for a stream, and the stream that comes out of it.
    pub(super) fn new<'h>(cx: Cx<'h>, input: Term<'h>) -> (Self, Term<'h>) {
        let output = cx.var();
        (Self { held: cx.pin(input), end: cx.pin(output) }, output)
    }

    /// Passes on a message or the end of the stream, which begins a request. False if it holds
    /// neither.
    pub(super) fn pass(&self, cx: Cx<'_>) -> bool {
        let (news, end) = match cx.view(cx.pinned(&self.held)) {
            View::Unbound(_) => return false,
            View::Cons(message, rest) => {
                let end = cx.var();
                cx.repin(&self.held, rest);
                (cx.cons(message, end), end)
            }
            _ => (Term::NIL, Term::NIL),
        };
        if let Some(embedding) = &cx.node().options.embedding {
            embedding.requests.fetch_add(1, Ordering::Relaxed);
        }
        cx.unify(cx.repin(&self.end, end), news, Place::UNKNOWN);
        true
    }
}
