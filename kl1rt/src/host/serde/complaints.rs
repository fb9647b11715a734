//! Shows which variants of an `untagged` enum have tried to read a term.
//!
//! Such an enum takes its first variant that fits, and drops the errors of the others. But it makes
//! those errors with our type. So a probe puts a *marked* value in a term, which every variant
//! refuses, and listens for the errors that mention it.

use std::cell::RefCell;
use std::fmt::Display;

use serde::de::{Expected, Unexpected};

use super::atom_name;
use crate::host::Error;

/// A noncharacter, which no text should hold.
pub(super) const MARKED_CHAR: char = '\u{10ffff}';
/// It is no `char`, and no variant has this name.
pub(super) const MARKED_TEXT: &str = "\u{10ffff}\u{10ffff}";
/// They are no UTF-8.
pub(super) const MARKED_BYTES: &[u8] = b"\xff\xfekl1";
/// More than a struct has fields, and not a round number.
pub(super) const MARKED_LENGTH: usize = 251;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Complaint {
    /// A type was offered a marked value.
    Value,
    /// A struct or a tuple took all its fields, and found so many parts left over.
    Surplus(usize),
    /// A type was offered a unit, which cannot be marked.
    Unit,
    /// An enum has no variant of some name.
    Name,
    /// A type that is written as a compound with this name, or else as a vector, was offered the
    /// marked character.
    Fields(Option<String>),
}

thread_local! {
    static HEARD: RefCell<Option<Vec<Complaint>>> = const { RefCell::new(None) };
}

/// Runs `probe`, and also gives the complaints of marked values that were made meanwhile.
pub(super) fn listen<R>(probe: impl FnOnce() -> R) -> (R, Vec<Complaint>) {
    let outer = HEARD.replace(Some(Vec::new()));
    (probe(), HEARD.replace(outer).unwrap_or_default())
}

fn note(complaint: &Complaint) {
    HEARD.with_borrow_mut(|heard| heard.iter_mut().for_each(|heard| heard.push(complaint.clone())));
}

fn refusal(found: Unexpected<'_>, expected: &dyn Expected) -> Error {
    match found {
        Unexpected::Char(MARKED_CHAR)
        | Unexpected::Str(MARKED_TEXT)
        | Unexpected::Bytes(MARKED_BYTES) => note(&Complaint::Value),
        Unexpected::Unit => note(&Complaint::Unit),
        _ => {}
    }
    let expected = expected.to_string();
    if found == Unexpected::Char(MARKED_CHAR) {
        fields_of(&expected).iter().for_each(note);
    }
    Error::conversion(format_args!("expected {expected}, but found {found}"))
}

/// From the words in which serde's own and derived types say what they expect.
fn fields_of(expected: &str) -> Option<Complaint> {
    match expected.split(' ').collect::<Vec<_>>()[..] {
        ["struct", name] | ["tuple", "struct", name] | [_, "tagged", "enum", name] => {
            Some(Complaint::Fields(Some(atom_name(name))))
        }
        ["a", "tuple", ..] | ["an", "array", ..] | ["tuple", "variant", _] => {
            Some(Complaint::Fields(None))
        }
        _ => None,
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        refusal(found, expected)
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        refusal(found, expected)
    }

    fn unknown_variant(name: &str, variants: &[&str]) -> Self {
        note(&Complaint::Name);
        Self::conversion(format_args!("`{name}` is none of the variants {}", variants.join(", ")))
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        let expected = expected.to_string();
        // An enum with a `tag` has taken one part off.
        if length == MARKED_LENGTH || length == MARKED_LENGTH - 1 {
            let taken = expected.split(' ').next().and_then(|count| count.parse().ok());
            note(&Complaint::Surplus(length.saturating_sub(taken.unwrap_or(length))));
        }
        Self::conversion(format_args!("expected {expected}, but found {length}"))
    }
}
