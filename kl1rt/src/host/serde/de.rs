//! From values to serde's data model.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::atom_name;
use crate::host::convert::fields;
use crate::host::{Error, FromValue, Value};

/// Derived code takes kilobytes of the host's stack for each level.
const MAX_DEPTH: usize = 256;

pub(super) struct Deserializer {
    value: Value,
    depth: Depth,
}

#[derive(Clone, Copy)]
struct Depth(usize);

impl Depth {
    fn inner(self, value: Value) -> Result<Deserializer, Error> {
        if self.0 == MAX_DEPTH {
            return Err(Error::conversion(format_args!("serde stops at a depth of {MAX_DEPTH}")));
        }
        Ok(Deserializer { value, depth: Self(self.0 + 1) })
    }

    fn visit_all<'de, V: Visitor<'de>>(
        self,
        parts: Vec<Value>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let parts: Result<Vec<_>, _> = parts.into_iter().map(|part| self.inner(part)).collect();
        de::Deserializer::deserialize_any(SeqDeserializer::new(parts?.into_iter()), visitor)
    }
}

impl Deserializer {
    pub(super) fn new(value: Value) -> Self {
        Self { value, depth: Depth(0) }
    }

    fn is_named(&self, name: &str) -> bool {
        matches!(&self.value, Value::Atom(own) | Value::Compound(own, _) if *own == atom_name(name))
    }

    /// The arguments of an atom or a compound whose name has been matched.
    fn arguments(value: Value, count: usize) -> Result<Vec<Value>, Error> {
        match value {
            Value::Atom(_) if count == 0 => Ok(Vec::new()),
            Value::Compound(_, args) if args.len() == count => Ok(args),
            other => Err(Error::expected(&format!("an arity of {count}"), &other)),
        }
    }

    fn named(self, name: &str) -> Result<Self, Error> {
        if self.is_named(name) {
            return Ok(self);
        }
        Err(Error::expected(&format!("a term named {}", atom_name(name)), &self.value))
    }
}

impl IntoDeserializer<'_, Error> for Deserializer {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! plain {
    ($($method:ident $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(FromValue::from_value(self.value)?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer {
    type Error = Error;

    plain!(deserialize_bool visit_bool, deserialize_f32 visit_f32, deserialize_f64 visit_f64);
    plain!(deserialize_str visit_string, deserialize_string visit_string);
    plain!(deserialize_bytes visit_byte_buf, deserialize_byte_buf visit_byte_buf);
    serde::forward_to_deserialize_any!(i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 identifier);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Int(int) => visitor.visit_i64(int),
            Value::Float(float) => visitor.visit_f64(float),
            Value::Atom(_) | Value::String(_) => self.deserialize_string(visitor),
            Value::List(parts) | Value::Vector(parts) | Value::Compound(_, parts) => {
                self.depth.visit_all(parts, visitor)
            }
            Value::Unbound => visitor.visit_unit(),
        }
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let code = u32::from_value(self.value)?;
        let invalid = || Error::expected("the code of a character", &Value::Int(code.into()));
        visitor.visit_char(char::from_u32(code).ok_or_else(invalid)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match Option::from_value(self.value)? {
            Some(value) => visitor.visit_some(self.depth.inner(value)?),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        de::VariantAccess::unit_variant(self.named(name)?)?;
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
        self.depth.visit_all(Vec::from_value(self.value)?, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.depth.visit_all(fields(self.value, count)?, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        de::VariantAccess::tuple_variant(self.named(name)?, count, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple_struct(name, fields.len(), visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let mut entries = Vec::new();
        for (key, value) in Vec::from_value(self.value)? {
            entries.push((self.depth.inner(key)?, self.depth.inner(value)?));
        }
        MapDeserializer::new(entries.into_iter()).deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match variants.iter().find(|variant| self.is_named(variant)) {
            Some(variant) => visitor.visit_enum(Variant(variant, self)),
            None => Err(Error::expected(&format!("a variant of {name}"), &self.value)),
        }
    }
}

/// A value, and the Rust name of the variant that it is.
struct Variant(&'static str, Deserializer);

impl<'de> de::EnumAccess<'de> for Variant {
    type Error = Error;
    type Variant = Deserializer;

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Deserializer), Error> {
        seed.deserialize(self.0.into_deserializer()).map(|variant| (variant, self.1))
    }
}

impl<'de> de::VariantAccess<'de> for Deserializer {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Self::arguments(self.value, 0).map(drop)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.depth.inner(Self::arguments(self.value, 1)?.remove(0))?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Error> {
        self.depth.visit_all(Self::arguments(self.value, count)?, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.tuple_variant(fields.len(), visitor)
    }
}
