//! Hands the parts of a term to a visitor, one after another. It must take them all.

use serde::de::{DeserializeSeed, IntoDeserializer, MapAccess, SeqAccess, Visitor};

use super::complaints::MARKED_CHAR;
use super::de::Deserializer;
use crate::host::{Error, Value};

/// The parts of a list, a vector or a compound.
pub(super) struct Items<'a> {
    whole: Deserializer<'a>,
    taken: usize,
    length: usize,
}

impl<'a> Items<'a> {
    pub(super) fn new(whole: Deserializer<'a>) -> Self {
        Self::with_length(whole, whole.value.parts().len())
    }

    /// The parts cut short, or followed by [`MARKED_CHAR`]s.
    pub(super) fn with_length(whole: Deserializer<'a>, length: usize) -> Self {
        Self { whole, taken: 0, length }
    }

    pub(super) fn visit<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        let value = visitor.visit_seq(&mut self)?;
        self.end().map(|()| value)
    }

    /// The position of the next part.
    fn advance(&mut self) -> Option<usize> {
        if self.is_list() && self.whole.attempt.has_seen_enough(self.taken) {
            self.length = self.taken;
        }
        (self.taken < self.length).then(|| {
            self.taken += 1;
            self.taken - 1
        })
    }

    fn is_list(&self) -> bool {
        matches!(self.whole.value, Value::List(_))
    }

    fn end(&self) -> Result<(), Error> {
        if self.taken == self.length {
            return Ok(());
        }
        Err(self.whole.expected(&format!("an arity of {}", self.taken)))
    }
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(index) = self.advance() else { return Ok(None) };
        // The items of a list share its slot.
        let position = if self.is_list() { self.whole.slot.1 } else { index };
        match self.whole.value.parts().get(index) {
            Some(part) => seed.deserialize(self.whole.part(part, position)?).map(Some),
            None => seed.deserialize(MARKED_CHAR.into_deserializer()).map(Some),
        }
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.length - self.taken)
    }
}

/// The arguments of a compound, as the fields of a struct.
///
/// Serde lists their names together with the aliases, so only the visitor knows how many there are.
pub(super) struct Fields<'a> {
    items: Items<'a>,
    names: usize,
}

impl<'a> Fields<'a> {
    pub(super) fn new(whole: Deserializer<'a>, names: &[&str]) -> Self {
        Self { items: Items::new(whole), names: names.len() }
    }

    pub(super) fn visit<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        let value = visitor.visit_seq(&mut self)?;
        self.items.end().map(|()| value)
    }
}

impl<'de> SeqAccess<'de> for Fields<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Items { whole, taken, length } = self.items;
        if taken < length || length >= self.names {
            return self.items.next_element_seed(seed);
        }
        // A field gets no default, since it may be an earlier one that is missing.
        Err(whole.expected(&format!("an arity of {} or more", length + 1)))
    }
}

/// The pairs of a list or a vector, as the entries of a map.
pub(super) struct Entries<'a> {
    items: Items<'a>,
    /// That of the last key.
    value: Option<Deserializer<'a>>,
}

impl<'a> Entries<'a> {
    /// The first keys may be the names of fields, so each has a slot of its own.
    const MOST_SLOTS: usize = 64;

    pub(super) fn new(whole: Deserializer<'a>) -> Result<Self, Error> {
        match whole.value {
            Value::List(_) | Value::Vector(_) => Ok(Self { items: Items::new(whole), value: None }),
            _ => Err(whole.expected("a list")),
        }
    }

    pub(super) fn visit<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        let value = visitor.visit_map(&mut self)?;
        self.items.end().map(|()| value)
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(index) = self.items.advance() else { return Ok(None) };
        let whole = self.items.whole;
        let entry = &whole.value.parts()[index];
        let (Value::Vector(_) | Value::Compound(..), [key, value]) = (entry, entry.parts()) else {
            return Err(Error::expected("a vector or a compound of 2", entry));
        };
        self.value = Some(whole.part(value, 1 + index.min(Self::MOST_SLOTS))?);
        seed.deserialize(whole.part(key, 0)?).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let value = self.value.take();
        seed.deserialize(value.ok_or_else(|| Error::conversion("a value was read before its key"))?)
    }

    fn size_hint(&self) -> Option<usize> {
        self.items.size_hint()
    }
}
