//! What the host and the node both know of a call that is under way.
//!
//! Invariant: a call ends once, and then every inlet and outlet of it has been told.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Error;
use super::inlet::Inlet;
use super::monitor::{Monitor, block_on};
use super::outlet::{Demand, Outlet};
use crate::base::{Embedding, Ending};
use crate::machine::Address;

pub(super) struct Call {
    pub address: Address,
    pub embedding: Arc<Embedding>,
    pub inlets: Vec<Arc<Inlet>>,
    /// Counts those of the call's own outputs that the host is waiting for.
    pub demand: Arc<Demand>,
    outputs: usize,
    state: Monitor<State>,
}

#[derive(Default)]
struct State {
    end: Option<Result<(), Error>>,
    /// The unfinished outlets, in the order of the numbers that their goals hold.
    outlets: VecDeque<(i64, Arc<Outlet>)>,
    next_number: i64,
    held_outputs: usize,
    has_lost_output: bool,
}

impl State {
    fn position(&self, number: i64) -> Option<usize> {
        self.outlets.binary_search_by_key(&number, |it| it.0).ok()
    }
}

impl Call {
    pub(super) fn new(address: Address, inlets: Vec<Arc<Inlet>>, outputs: usize) -> Self {
        inlets.iter().for_each(|inlet| inlet.attach(address.clone()));
        let state = Monitor::new(State { held_outputs: outputs, ..State::default() });
        Self { address, embedding: Arc::default(), inlets, demand: Arc::default(), outputs, state }
    }

    /// Gives an outlet its number.
    pub(super) fn add_outlet(&self, outlet: Arc<Outlet>) -> i64 {
        self.state.with(|state| {
            state.next_number += 1;
            match &state.end {
                Some(end) => outlet.settle(Err(unfinished_error(end))),
                None => state.outlets.push_back((state.next_number, outlet)),
            }
            state.next_number
        })
    }

    /// Whether an outlet is for the reply to a message. The call's own outputs are numbered first.
    pub(super) fn is_question(&self, number: i64) -> bool {
        number > self.outputs as i64
    }

    pub(super) fn outlet(&self, number: i64) -> Option<Arc<Outlet>> {
        self.state.with(|state| Some(state.outlets[state.position(number)?].1.clone()))
    }

    pub(super) fn remove_outlet(&self, number: i64) -> Option<Arc<Outlet>> {
        self.state.with(|state| Some(state.outlets.remove(state.position(number)?)?.1))
    }

    /// Unless the call has ended, reports this end to all inlets and outlets.
    pub(super) fn end(&self, end: &Result<(), Error>) {
        let outlets = self.state.change(|state| {
            state.end.is_none().then(|| {
                state.end = Some(end.clone());
                mem::take(&mut state.outlets)
            })
        });
        if let Some(outlets) = outlets {
            // Inlets first: whoever hears of the end from an output must find them closed.
            self.inlets.iter().for_each(|inlet| inlet.end(end));
            outlets.iter().for_each(|(_, outlet)| outlet.settle(Err(unfinished_error(end))));
        }
    }

    pub(super) fn cancel(&self) {
        self.end(&Err(Error::cancelled()));
        self.embedding.is_cancelled.store(true, Ordering::Relaxed);
        self.address.post(|cx| cx.node().end(Ending::Finished));
    }

    pub(super) fn drop_output(&self, is_unfinished: bool) {
        let is_unwanted = self.state.with(|state| {
            state.held_outputs -= 1;
            state.has_lost_output |= is_unfinished;
            state.held_outputs == 0 && state.has_lost_output
        });
        if is_unwanted {
            self.cancel();
        }
    }

    pub(super) fn wait(&self) -> Result<(), Error> {
        block_on(|task| self.state.poll(task, |state| state.end.clone()))
    }
}

/// Why an outlet is left unfinished.
fn unfinished_error(end: &Result<(), Error>) -> Error {
    end.clone().err().unwrap_or_else(Error::never_bound)
}
