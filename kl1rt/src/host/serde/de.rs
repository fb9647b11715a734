//! From values to serde's data model, for types that say what they expect.

use std::marker::PhantomData;
use std::mem;

use serde::Deserialize;
use serde::de::value::MapDeserializer;
use serde::de::{self, DeserializeSeed, Expected, IntoDeserializer, Visitor};

use super::atom_name;
use super::attempt::Attempt;
use super::guess::Reading;
use super::parts::{Entries, Fields, Items};
use crate::host::{Error, FromValue, Value};

/// Derived code takes kilobytes of the host's stack for each level.
const MAX_DEPTH: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Deserializer<'a> {
    pub value: &'a Value,
    pub attempt: &'a Attempt,
    /// The name of the compound around it, and its position there. Terms in the same slot are
    /// mostly read as the same type.
    pub slot: (&'a str, usize),
    depth: usize,
}

impl<'a> Deserializer<'a> {
    pub(super) fn new(value: &'a Value, attempt: &'a Attempt) -> Self {
        Self { value, attempt, slot: ("", 0), depth: 0 }
    }

    /// For the part of this value that is at `position`.
    pub(super) fn part(self, value: &'a Value, position: usize) -> Result<Self, Error> {
        if self.depth == MAX_DEPTH {
            return Err(Error::conversion(format_args!("serde stops at a depth of {MAX_DEPTH}")));
        }
        let slot = (self.name().unwrap_or(self.slot.0), position);
        Ok(Self { value, slot, depth: self.depth + 1, ..self })
    }

    pub(super) fn name(self) -> Option<&'a str> {
        match self.value {
            Value::Atom(name) | Value::Compound(name, _) => Some(name),
            Value::List(items) if items.is_empty() => Some("[]"),
            _ => None,
        }
    }

    pub(super) fn expected(self, what: &str) -> Error {
        Error::expected(what, self.value)
    }

    fn named(self, name: &str) -> Result<Self, Error> {
        let name = atom_name(name);
        if self.name() == Some(&name) {
            return Ok(self);
        }
        Err(self.expected(&format!("a term named {name}")))
    }

    fn with_arity(self, count: usize) -> Result<Self, Error> {
        if self.value.parts().len() == count {
            return Ok(self);
        }
        Err(self.expected(&format!("an arity of {count}")))
    }

    /// Visits a list or a vector, or else the bytes of a string, as one item after another.
    fn visit_items<'de, V: Visitor<'de>>(
        self,
        count: Option<usize>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let list;
        let whole = match self.value {
            Value::String(bytes) => {
                list = Value::List(bytes.iter().map(|&byte| Value::Int(byte.into())).collect());
                Deserializer { value: &list, ..self }
            }
            _ => self,
        };
        match (whole.value, count) {
            (Value::List(_) | Value::Vector(_), None) => Items::new(whole).visit(visitor),
            (_, None) => Err(self.expected("a list")),
            (
                Value::List(parts) | Value::Vector(parts) | Value::Compound(_, parts),
                Some(count),
            ) if parts.len() == count => Items::new(whole).visit(visitor),
            (_, Some(count)) => {
                Err(self.expected(&format!("a list, a vector or a compound of {count}")))
            }
        }
    }
}

/// For what [`FromValue`] converts.
macro_rules! plain {
    ($($method:ident $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(FromValue::from_value(self.value.clone())?)
        }
    )*};
}

/// For what a visitor checks by itself.
macro_rules! read_as {
    ($reading:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            self.visit(Reading::$reading, visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer<'_> {
    type Error = Error;

    plain!(deserialize_bool visit_bool, deserialize_f32 visit_f32, deserialize_f64 visit_f64);
    plain!(deserialize_str visit_string, deserialize_string visit_string);
    plain!(deserialize_bytes visit_byte_buf, deserialize_byte_buf visit_byte_buf);
    read_as!(Plain: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    read_as!(Plain: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    read_as!(Plain: deserialize_i128 deserialize_u128 deserialize_identifier);
    read_as!(Unit: deserialize_unit deserialize_ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.guess(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.visit(Reading::Char, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match (self.name(), self.value.parts()) {
            (Some("none"), []) => visitor.visit_none(),
            (Some("some"), [value]) => visitor.visit_some(self.part(value, 0)?),
            _ => Err(self.expected("none or some(_)")),
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.named(name)?.with_arity(0)?;
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.visit_items(None, visitor)
    }

    /// An array comes here too.
    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.visit_items(Some(count), visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        Items::new(self.named(name)?.with_arity(count)?).visit(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let term = self.named(name)?;
        // An enum with `tag` and `content` poses as a struct. Only when it is read as a map does it
        // list its variants, and let a unit variant go without content.
        if let ([Value::Atom(_)] | [Value::Atom(_), _], [_, _]) = (term.value.parts(), fields)
            && (&visitor as &dyn Expected).to_string().starts_with("adjacently tagged")
        {
            let parts = term.value.parts().iter().zip(0..).map(|(it, at)| term.part(it, at));
            let parts = parts.collect::<Result<Vec<_>, _>>()?;
            return visitor.visit_map(MapDeserializer::new(fields.iter().copied().zip(parts)));
        }
        Fields::new(term, fields).visit(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        Entries::new(self)?.visit(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let is_named = |variant: &&str| self.name() == Some(&atom_name(variant));
        let candidates = variants.iter().copied().filter(is_named).collect();
        visitor.visit_enum(Enum { term: self, name, variants, candidates })
    }
}

/// A term that is to be one of the variants of an enum.
struct Enum<'a> {
    term: Deserializer<'a>,
    name: &'static str,
    /// With their aliases.
    variants: &'static [&'static str],
    /// Those that are written with the name of the term.
    candidates: Vec<&'static str>,
}

impl<'de, 'a> de::EnumAccess<'de> for Enum<'a> {
    type Error = Error;
    type Variant = Variant<'a>;

    /// Serde does not say which names are aliases of one variant, but the identifiers show it.
    fn variant<V: Deserialize<'de>>(mut self) -> Result<(V, Variant<'a>), Error> {
        if self.candidates.len() > 1 {
            let mut seen = Vec::new();
            self.candidates.retain(|&name| {
                let identifier: Result<V, Error> = V::deserialize(name.into_deserializer());
                let identity = identifier.ok().map(|it| mem::discriminant(&it));
                let is_new = !seen.contains(&identity);
                seen.push(identity);
                is_new
            });
        }
        self.variant_seed(PhantomData)
    }

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Variant<'a>), Error> {
        let Self { term, name, variants, candidates } = self;
        let unknown = || term.expected(&format!("a variant of {name}"));
        let variant = match candidates[..] {
            // It is a name just as Rust has it, or one for `#[serde(other)]`.
            [] => term.name().ok_or_else(unknown)?,
            [only] => only,
            _ => term.attempt.choose_variant(term, &candidates),
        };
        let identifier: Result<_, Error> = seed.deserialize(variant.into_deserializer());
        let is_other = candidates.is_empty() && !variants.contains(&variant);
        Ok((identifier.map_err(|_| unknown())?, Variant { term, is_other }))
    }
}

/// A term whose name has chosen a variant.
struct Variant<'a> {
    term: Deserializer<'a>,
    /// Whether that is the variant for all unknown names, with any arguments.
    is_other: bool,
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        if self.is_other { Ok(()) } else { self.term.with_arity(0).map(drop) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        let term = self.term.with_arity(1)?;
        seed.deserialize(term.part(&term.value.parts()[0], 0)?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Error> {
        Items::new(self.term.with_arity(count)?).visit(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        Fields::new(self.term, fields).visit(visitor)
    }
}
