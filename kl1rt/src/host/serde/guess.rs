//! Reads a term for a type that does not say what it expects.
//!
//! Several things are written alike: a number and a `char`, a struct and a variant, a map and a list
//! of pairs. So the reader guesses, and [`super::attempt`] checks that no other guess would do.

use std::any::type_name;

use serde::de::value::{CharDeserializer, MapDeserializer};
use serde::de::{IntoDeserializer, Visitor};

use super::complaints::{MARKED_BYTES, MARKED_CHAR, MARKED_LENGTH, MARKED_TEXT};
use super::de::Deserializer;
use super::parts::{Entries, Items};
use super::{NULL, holds_any_data, variant_name};
use crate::host::{Error, FromValue, Value};

/// What a visitor is told that a term is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// A number, text, or a sequence of its parts.
    Plain,
    /// `true`, `false`, `null`, `none` or `some(X)`.
    Constant,
    Char,
    Bytes,
    Unit,
    Map,
    /// A variant in the form that JSON gives it.
    Variant(Spelling, Payload),
    /// The one at this position among the variants that share an atom.
    Candidate(usize),

    // These ignore the term, or a part of it. They find out what else a type would take there.
    MarkedText,
    NoItems,
    MarkedLength,
    MarkedChar,
    MarkedBytes,
    SomeChar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Rust,
    Atom,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Payload {
    /// Nothing, or the first argument.
    Single,
    Fields,
}

/// One set of guesses, which holds for a whole value.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub pairs: Reading,
    pub empty_list: Reading,
    pub atoms: Atoms,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Atoms {
    /// All but the constants are text.
    Text,
    /// All but the constants are variants.
    Variants,
    NoConstants,
}

impl Style {
    /// As a `serde_json::Value` is written.
    pub(super) const USUAL: Self =
        Self { pairs: Reading::Map, empty_list: Reading::Plain, atoms: Atoms::Text };

    /// All but the usual one, the likeliest first.
    pub(super) fn others() -> impl Iterator<Item = Self> {
        let (map, list) = (Reading::Map, Reading::Plain);
        let with =
            move |atoms| {
                [(map, list), (list, list), (map, map), (list, map)]
                    .map(|(pairs, empty_list)| Self { pairs, empty_list, atoms })
            };
        [Atoms::Text, Atoms::Variants, Atoms::NoConstants].into_iter().flat_map(with).skip(1)
    }

    pub(super) fn reading(self, value: &Value) -> Reading {
        match value {
            _ if is_constant(value) && self.atoms != Atoms::NoConstants => Reading::Constant,
            Value::Atom(_) if self.atoms == Atoms::Variants => {
                Reading::Variant(Spelling::Rust, Payload::Single)
            }
            Value::List(items) if items.is_empty() => self.empty_list,
            Value::Vector(items) if items.is_empty() => self.pairs,
            _ if may_be_map(value) => self.pairs,
            _ => Reading::Plain,
        }
    }
}

fn is_constant(value: &Value) -> bool {
    match value {
        Value::Atom(name) => matches!(name.as_str(), "true" | "false" | "none" | NULL),
        Value::Compound(name, args) => name == "some" && args.len() == 1,
        _ => false,
    }
}

pub(super) fn may_be_map(value: &Value) -> bool {
    match value {
        Value::List(items) => {
            items.iter().all(|it| matches!(it, Value::Vector(it) if it.len() == 2))
        }
        Value::Vector(items) => items.is_empty(),
        _ => false,
    }
}

impl Deserializer<'_> {
    pub(super) fn guess<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let target = type_name::<V::Value>();
        let reading = if holds_any_data(target) {
            self.reading_as_data(target)?
        } else {
            // For `untagged`, `tag` and `flatten`, serde keeps a `Content` until it knows the type.
            self.attempt.choose_reading(self, target.contains("::Content"))
        };
        self.visit(reading, visitor)
    }

    /// Such a type is written so that nothing is in doubt.
    fn reading_as_data(self, target: &str) -> Result<Reading, Error> {
        let has_name =
            |pair: &Value| matches!(pair.parts(), [Value::String(_) | Value::Atom(_), _]);
        let is_json = target.starts_with("serde_json");
        match self.value {
            Value::Float(float) if is_json && !float.is_finite() => {
                Err(self.expected("a number that JSON can hold"))
            }
            Value::List(pairs) if is_json && !pairs.iter().all(has_name) => Ok(Reading::Plain),
            // Such structs hold dates and long numbers, and are known by the names of their fields.
            Value::Compound(name, _) if name.starts_with('$') => {
                Err(self.expected("data that needs no names of fields"))
            }
            other => Ok(Style::USUAL.reading(other)),
        }
    }

    pub(super) fn visit<'de, V: Visitor<'de>>(
        self,
        reading: Reading,
        visitor: V,
    ) -> Result<V::Value, Error> {
        match reading {
            Reading::Plain | Reading::Candidate(_) => self.visit_plain(visitor),
            Reading::Constant => match self.name() {
                Some("true") => visitor.visit_bool(true),
                Some("false") => visitor.visit_bool(false),
                Some(NULL) => visitor.visit_unit(),
                _ => serde::Deserializer::deserialize_option(self, visitor),
            },
            Reading::Char => {
                let letter = char::from_u32(u32::from_value(self.value.clone())?);
                visitor.visit_char(letter.ok_or_else(|| self.expected("the code of a character"))?)
            }
            Reading::Bytes => visitor.visit_byte_buf(FromValue::from_value(self.value.clone())?),
            Reading::Unit => visitor.visit_unit(),
            Reading::Map => Entries::new(self)?.visit(visitor),
            Reading::Variant(spelling, payload) => self.visit_variant(spelling, payload, visitor),
            Reading::MarkedText => visitor.visit_str(MARKED_TEXT),
            Reading::NoItems => Items::with_length(self, 0).visit(visitor),
            Reading::MarkedLength => Items::with_length(self, MARKED_LENGTH).visit(visitor),
            Reading::MarkedChar => visitor.visit_char(MARKED_CHAR),
            Reading::MarkedBytes => visitor.visit_bytes(MARKED_BYTES),
            Reading::SomeChar => visitor.visit_some(CharDeserializer::new(MARKED_CHAR)),
        }
    }

    fn visit_plain<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Int(int) => visitor.visit_i64(*int),
            Value::Float(float) => visitor.visit_f64(*float),
            Value::Atom(name) => visitor.visit_string(name.clone()),
            Value::String(bytes) => match String::from_utf8(bytes.clone()) {
                Ok(text) => visitor.visit_string(text),
                Err(error) => visitor.visit_byte_buf(error.into_bytes()),
            },
            Value::List(_) | Value::Vector(_) | Value::Compound(..) => {
                Items::new(self).visit(visitor)
            }
            Value::Unbound => visitor.visit_unit(),
        }
    }

    fn visit_variant<'de, V: Visitor<'de>>(
        self,
        spelling: Spelling,
        payload: Payload,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let atom = self.name().unwrap_or_default();
        let name = match spelling {
            Spelling::Rust => variant_name(atom),
            Spelling::Atom => atom.to_owned(),
            Spelling::Unknown => MARKED_TEXT.to_owned(),
        };
        let fields;
        let content = match (payload, self.value.parts()) {
            (_, []) => return visitor.visit_map(MapDeserializer::new([(name, ())].into_iter())),
            (Payload::Single, [first, ..]) => first,
            (Payload::Fields, parts) => {
                fields = Value::Vector(parts.to_vec());
                &fields
            }
        };
        visitor.visit_map(MapDeserializer::new([(name, self.part(content, 0)?)].into_iter()))
    }
}

impl IntoDeserializer<'_, Error> for Deserializer<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
