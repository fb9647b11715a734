//! Reads a whole value, as often as it takes to be sure of it.
//!
//! A type that says what it expects is read once. Otherwise each style of guesses is tried in turn,
//! and the terms that were guessed are noted as doubts. Then *probes* read the value again, with one
//! such term read in another way. If the type takes that too, the value is refused.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use serde::de::DeserializeOwned;

use super::complaints;
use super::de::Deserializer;
use super::doubt::{Doubt, Kind, Probed};
use super::guess::{Atoms, Reading, Style};
use crate::host::{Error, Value};

/// Only so many terms of one kind are probed in each slot, so that the time stays linear.
const MOST_ALIKE: usize = 4;
/// A probe that has passed its term reads no more of a list than this.
const MOST_PROBED_ITEMS: usize = 256;

const HINT: &str = "a term has no names of fields, nor types, for `untagged`, `tag` or `flatten` to \
    go by; a `serde_json::Value` keeps them";

pub(super) fn read<T: DeserializeOwned>(value: &Value) -> Result<T, Error> {
    let usual = Attempt::new(Style::USUAL, None);
    let mut error = match usual.read_and_check(value) {
        Ok(read) => return Ok(read),
        Err(error) => error,
    };
    let mut is_ambiguous = usual.is_ambiguous.get();
    if !usual.has_guessed.get() {
        return Err(error);
    }
    for attempt in Style::others().map(|style| Attempt::new(style, None)) {
        // This style would only hide the reading that is in question.
        if is_ambiguous && attempt.style.atoms == Atoms::NoConstants {
            break;
        }
        match attempt.read_and_check(value) {
            Ok(read) => return Ok(read),
            Err(reason) if attempt.is_ambiguous.get() && !is_ambiguous => {
                (error, is_ambiguous) = (reason, true);
            }
            Err(_) => {}
        }
    }
    Err(Error::conversion(format_args!("{error} ({HINT})")))
}

/// See [`Deserializer::slot`].
type Slot = (String, usize);

fn slot_of(term: Deserializer<'_>) -> Slot {
    (term.slot.0.to_owned(), term.slot.1)
}

/// One pass over a value.
pub(super) struct Attempt {
    style: Style,
    /// The number of the doubtful term that is read in another way, and that way.
    probe: Option<(usize, Reading)>,
    /// How many doubtful terms have been met.
    met: Cell<usize>,
    /// Those to probe, by their numbers.
    doubts: RefCell<Vec<(usize, Slot, Doubt)>>,
    counts: RefCell<HashMap<(Slot, Kind), usize>>,
    /// Where strings are read as bytes.
    bytes: HashSet<Slot>,
    has_guessed: Cell<bool>,
    is_ambiguous: Cell<bool>,
}

impl Attempt {
    fn new(style: Style, probe: Option<(usize, Reading)>) -> Self {
        Self {
            style,
            probe,
            met: Cell::new(0),
            doubts: RefCell::default(),
            counts: RefCell::default(),
            bytes: HashSet::new(),
            has_guessed: Cell::new(false),
            is_ambiguous: Cell::new(false),
        }
    }

    fn read_and_check<T: DeserializeOwned>(&self, value: &Value) -> Result<T, Error> {
        let read = T::deserialize(Deserializer::new(value, self));
        let mut bytes = HashSet::new();
        for (number, slot, doubt) in self.doubts.take() {
            let probe = |reading| {
                let attempt = Self::new(self.style, Some((number, reading)));
                let read = || T::deserialize(Deserializer::new(value, &attempt)).is_ok();
                let (is_taken, complaints) = complaints::listen(read);
                Probed { is_taken, complaints }
            };
            // If the first of several variants has failed, another may have been meant.
            if (read.is_ok() || doubt.is_of_variants())
                && let Some(error) = doubt.ambiguity(&probe)
            {
                self.is_ambiguous.set(true);
                return Err(error);
            } else if read.is_ok() && doubt.is_of_bytes(&probe) {
                bytes.insert(slot);
            }
        }
        if bytes.is_empty() {
            return read;
        }
        let again = Self { bytes, ..Self::new(self.style, None) };
        T::deserialize(Deserializer::new(value, &again))
    }

    /// How to read a term for a type that takes anything. If it is `kept` for a type that comes
    /// later, that one cannot tell how it was written.
    pub(super) fn choose_reading(&self, term: Deserializer<'_>, is_kept: bool) -> Reading {
        self.has_guessed.set(true);
        let reading = self.style.reading(term.value);
        match Kind::of(term.value) {
            Some(Kind::Text) if !self.bytes.is_empty() && self.bytes.contains(&slot_of(term)) => {
                Reading::Bytes
            }
            Some(kind) if is_kept || kind.may_be_map() => self.doubt(term, kind, reading),
            _ => reading,
        }
    }

    /// Which of several variants a term is, all of which are written with its name.
    pub(super) fn choose_variant(
        &self,
        term: Deserializer<'_>,
        candidates: &[&'static str],
    ) -> &'static str {
        match self.doubt(term, Kind::Variants(candidates.to_vec()), Reading::Candidate(0)) {
            Reading::Candidate(index) => candidates.get(index).unwrap_or(&candidates[0]),
            _ => candidates[0],
        }
    }

    /// Whether a list may be cut short here.
    pub(super) fn has_seen_enough(&self, items: usize) -> bool {
        items >= MOST_PROBED_ITEMS && self.probe.is_some_and(|(number, _)| number < self.met.get())
    }

    fn doubt(&self, term: Deserializer<'_>, kind: Kind, reading: Reading) -> Reading {
        let number = self.met.replace(self.met.get() + 1);
        if let Some((probed, other)) = self.probe {
            return if probed == number { other } else { reading };
        }
        let mut counts = self.counts.borrow_mut();
        let count = counts.entry((slot_of(term), kind.clone())).or_default();
        if *count < MOST_ALIKE {
            *count += 1;
            let doubt = Doubt::new(term.value, kind, reading);
            self.doubts.borrow_mut().push((number, slot_of(term), doubt));
        }
        reading
    }
}
