//! What else a term that has been guessed might stand for, and how to find out.

use super::complaints::{Complaint, MARKED_LENGTH};
use super::guess::{Payload, Reading, Spelling, Style, may_be_map};
use crate::host::{Error, Value};

/// Terms of one kind raise the same questions.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// An integer that is the code of a character.
    Code,
    Text,
    Atom,
    Compound(String, usize),
    Vector(usize),
    /// With its length, as far as a struct might have so many fields.
    List(usize),
    /// A list that is empty or holds only pairs, or an empty vector.
    Pairs(usize),
    /// The name of all these variants.
    Variants(Vec<&'static str>),
}

impl Kind {
    pub(super) fn of(value: &Value) -> Option<Self> {
        let length = value.parts().len().min(MARKED_LENGTH);
        match value {
            &Value::Int(int) => char::from_u32(int.try_into().ok()?).map(|_| Self::Code),
            Value::String(bytes) => str::from_utf8(bytes).ok().map(|_| Self::Text),
            Value::Atom(_) => Some(Self::Atom),
            Value::Compound(name, _) => Some(Self::Compound(name.clone(), length)),
            _ if may_be_map(value) => Some(Self::Pairs(length)),
            Value::Vector(_) => Some(Self::Vector(length)),
            Value::List(_) => Some(Self::List(length)),
            Value::Float(_) | Value::Unbound => None,
        }
    }

    pub(super) fn may_be_map(&self) -> bool {
        matches!(self, Self::Pairs(_))
    }
}

/// What came of reading the value with one term read in another way.
pub(super) struct Probed {
    pub is_taken: bool,
    pub complaints: Vec<Complaint>,
}

impl Probed {
    fn count(&self, complaint: &Complaint) -> usize {
        self.complaints.iter().filter(|&it| it == complaint).count()
    }

    /// How many variants have refused marked text or bytes.
    fn refusals(&self) -> usize {
        self.count(&Complaint::Value) + self.count(&Complaint::Name)
    }
}

type Probe<'a> = &'a dyn Fn(Reading) -> Probed;

pub(super) struct Doubt {
    kind: Kind,
    reading: Reading,
    /// Whether a `serde_json::Value` would be read so.
    is_usual: bool,
    /// How a message names the term.
    shown: String,
}

impl Doubt {
    pub(super) fn new(value: &Value, kind: Kind, reading: Reading) -> Self {
        let shown = match value {
            Value::Compound(name, args) => format!("{name}/{}", args.len()),
            Value::List(items) if !items.is_empty() => "a list".to_owned(),
            Value::Vector(items) if !items.is_empty() => "a vector".to_owned(),
            Value::String(_) => "a string".to_owned(),
            leaf => leaf.to_string(),
        };
        Self { kind, reading, is_usual: Style::USUAL.reading(value) == reading, shown }
    }

    pub(super) fn is_of_variants(&self) -> bool {
        matches!(self.kind, Kind::Variants(_))
    }

    /// Whether a string with no [`Self::ambiguity`] is for a variant that holds bytes. As text, a
    /// `char` or an enum before that one might take it, though neither is written so.
    pub(super) fn is_of_bytes(&self, probe: Probe<'_>) -> bool {
        if self.kind != Kind::Text {
            return false;
        }
        let bytes = probe(Reading::MarkedBytes);
        let is_after_char = || probe(Reading::MarkedChar).refusals() < bytes.refusals();
        let is_after_enum =
            || probe(Reading::MarkedText).count(&Complaint::Name) > bytes.count(&Complaint::Name);
        bytes.is_taken && (is_after_char() || is_after_enum())
    }

    /// The reason to refuse the value, if its type would take the term in another way too.
    pub(super) fn ambiguity(&self, probe: Probe<'_>) -> Option<Error> {
        let takes = |reading| probe(reading).is_taken;
        let variants;
        let meanings = match self.kind {
            Kind::Variants(ref names) => {
                let other = (1..names.len()).find(|&index| takes(Reading::Candidate(index)))?;
                variants = format!("the variant `{}` or `{}`; rename one", names[0], names[other]);
                Some(variants.as_str())
            }
            Kind::Code => has_own_type_for(probe, Reading::MarkedChar, &Complaint::Value)
                .then_some("a number or a char"),
            Kind::Text => {
                let bytes = probe(Reading::MarkedBytes);
                // Text stops at an earlier variant than bytes do.
                (bytes.is_taken && probe(Reading::MarkedText).refusals() < bytes.refusals())
                    .then_some("text or bytes")
            }
            Kind::Atom if matches!(self.reading, Reading::Variant(..)) => {
                let is_variant = takes_variant(probe, Spelling::Rust, Payload::Single);
                (!is_variant).then_some("a variant or text")
            }
            Kind::Atom if takes_variant(probe, Spelling::Rust, Payload::Single) => {
                Some("a variant or a plain value")
            }
            Kind::Atom => {
                let is_text = self.reading == Reading::Plain && takes(Reading::MarkedText);
                (is_text && has_own_type_for(probe, Reading::Unit, &Complaint::Unit))
                    .then_some("a unit struct or text")
            }
            Kind::Compound(_, arity) if takes_variant_with(probe, arity) => {
                Some("a variant or a struct")
            }
            Kind::Compound(..) if self.reading == Reading::Constant => None,
            Kind::Compound(ref name, length) => against_fields(probe, Some(name), length),
            Kind::Vector(length) => against_fields(probe, None, length),
            Kind::List(length) => Takers::find(probe, length).against_list(),
            Kind::Pairs(length) => self.against_pairs(probe, length),
        };
        Some(Error::conversion(format_args!("{} could stand for {}", self.shown, meanings?)))
    }

    fn against_pairs(&self, probe: Probe<'_>, length: usize) -> Option<&'static str> {
        let is_map = self.reading == Reading::Map;
        if probe(if is_map { Reading::Plain } else { Reading::Map }).is_taken {
            // A type that holds any data takes both, and has no variant that refuses a character.
            let other = probe(Reading::MarkedChar);
            let is_data = self.is_usual && other.is_taken && other.count(&Complaint::Value) == 0;
            return (!is_data).then_some("a list or a map");
        }
        if is_map { None } else { Takers::find(probe, length).against_list() }
    }
}

/// Whether a reading is taken by other than a last variant that holds any data. Every variant before
/// that one makes the `complaint`, and marked bytes are refused by it too.
fn has_own_type_for(probe: Probe<'_>, reading: Reading, complaint: &Complaint) -> bool {
    let probed = probe(reading);
    probed.is_taken && {
        let holds_any_data = probe(Reading::SomeChar).is_taken;
        let bytes = probe(Reading::MarkedBytes);
        let is_earlier = probed.count(complaint) + 1 < bytes.count(&Complaint::Value);
        !holds_any_data || is_earlier && !bytes.is_taken
    }
}

/// Whether an enum takes the term. A map would take it too, but under any name.
fn takes_variant(probe: Probe<'_>, spelling: Spelling, payload: Payload) -> bool {
    let known = probe(Reading::Variant(spelling, payload));
    known.is_taken && {
        let unknown = probe(Reading::Variant(Spelling::Unknown, payload));
        !unknown.is_taken || unknown.count(&Complaint::Name) > known.count(&Complaint::Name)
    }
}

fn takes_variant_with(probe: Probe<'_>, arity: usize) -> bool {
    [Spelling::Rust, Spelling::Atom].into_iter().any(|spelling| {
        takes_variant(probe, spelling, Payload::Fields)
            || arity == 1 && takes_variant(probe, spelling, Payload::Single)
    })
}

/// For a compound with this `name`, or else a vector.
fn against_fields(probe: Probe<'_>, name: Option<&str>, length: usize) -> Option<&'static str> {
    let takers = Takers::find(probe, length);
    if takers.fixed > 1 && !only_first_writes(probe, name) {
        return Some("either of two structs or tuples with the same fields");
    }
    takers.has_earlier_list.then_some("a struct, a tuple or a list")
}

/// Whether the first of the variants with fields is written with this name, and no other is.
fn only_first_writes(probe: Probe<'_>, name: Option<&str>) -> bool {
    let (probed, own) = (probe(Reading::MarkedChar), Complaint::Fields(name.map(str::to_owned)));
    let first = probed.complaints.iter().find(|it| matches!(it, Complaint::Fields(_)));
    !probed.is_taken && first == Some(&own) && probed.count(&own) == 1
}

/// The types that take the parts of a term, found by adding more parts after them.
#[derive(Default)]
struct Takers {
    /// How many structs and tuples have just those parts.
    fixed: usize,
    /// Whether a list is tried before the first of those.
    has_earlier_list: bool,
    has_later_list: bool,
}

impl Takers {
    fn find(probe: Probe<'_>, length: usize) -> Self {
        if length >= MARKED_LENGTH - 1 {
            return Self::default();
        }
        let padded = probe(Reading::MarkedLength);
        let exact = Complaint::Surplus(MARKED_LENGTH - length);
        let Some(first) = padded.complaints.iter().position(|it| *it == exact) else {
            return Self::default();
        };
        let (before, after) = padded.complaints.split_at(first);
        let is_preceded = before.contains(&Complaint::Value);
        let is_followed = after.contains(&Complaint::Value) || padded.is_taken;
        // A longer struct refuses the padding just as a list does, but only a list may be empty.
        let has_list = (is_preceded || is_followed) && probe(Reading::NoItems).is_taken;
        Self {
            fixed: padded.count(&exact),
            has_earlier_list: has_list && is_preceded,
            has_later_list: has_list && is_followed,
        }
    }

    fn against_list(&self) -> Option<&'static str> {
        self.has_later_list.then_some("a struct, a tuple or a list")
    }
}
