//! From serde's data model to values.

use std::any::type_name;

use serde::ser::{self, Serialize};

use super::{NULL, atom_name, holds_any_data, without_wrappers};
use crate::host::value::{MAX_DEPTH, too_deep};
use crate::host::{Error, ToValue, Value};

type Made = Result<Value, Error>;
type Begun = Result<Parts, Error>;

/// Makes a value that lies so many levels deep.
pub(super) fn write<T: Serialize + ?Sized>(value: &T, depth: usize) -> Made {
    if depth > MAX_DEPTH {
        return Err(too_deep());
    }
    let is_zero_sized = size_of_val(value) == 0;
    value.serialize(Serializer { depth, type_name: type_name::<T>(), is_zero_sized })
}

struct Serializer {
    depth: usize,
    /// `()`, an empty list and an empty map are all `[]`. That will not do for a type that may be
    /// more than one of them, and only its name shows such a type.
    type_name: &'static str,
    is_zero_sized: bool,
}

/// A list, a vector or a compound that is being filled.
struct Parts {
    whole: Whole,
    parts: Vec<Value>,
    depth: usize,
}

enum Whole {
    List,
    /// A map that must not pass for a list when it is empty.
    Object,
    Vector,
    Named(&'static str),
}

impl Serializer {
    fn begin(self, whole: Whole) -> Parts {
        Parts { whole, parts: Vec::new(), depth: self.depth + 1 }
    }

    fn named(self, name: &'static str) -> Parts {
        self.begin(Whole::Named(name))
    }
}

impl Parts {
    fn add<T: Serialize + ?Sized>(&mut self, part: &T) -> Result<(), Error> {
        self.parts.push(write(part, self.depth)?);
        Ok(())
    }

    fn finish(self) -> Made {
        let Self { whole, parts, .. } = self;
        Ok(match whole {
            Whole::Object if parts.is_empty() => Value::Vector(parts),
            Whole::List | Whole::Object => Value::List(parts),
            Whole::Vector => Value::Vector(parts),
            Whole::Named(name) if parts.is_empty() => Value::Atom(atom_name(name)),
            Whole::Named(name) => Value::Compound(atom_name(name), parts),
        })
    }
}

macro_rules! plain {
    ($($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Made {
            value.to_value()
        }
    )*};
}

impl ser::Serializer for Serializer {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    plain!(serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64);
    plain!(serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);
    plain!(serialize_i128 i128, serialize_u128 u128, serialize_f32 f32, serialize_f64 f64);
    plain!(serialize_bool bool, serialize_str &str);

    fn serialize_char(self, value: char) -> Made {
        u32::from(value).to_value()
    }

    fn serialize_bytes(self, value: &[u8]) -> Made {
        Ok(Value::String(value.to_vec()))
    }

    fn serialize_none(self) -> Made {
        self.named("none").finish()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Made {
        self.serialize_newtype_variant("", 0, "some", value)
    }

    fn serialize_unit(self) -> Made {
        let is_plain = self.is_zero_sized || without_wrappers(self.type_name) == "()";
        if is_plain { ().to_value() } else { self.named(NULL).finish() }
    }

    fn serialize_unit_struct(self, name: &'static str) -> Made {
        self.named(name).finish()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, name: &'static str) -> Made {
        self.named(name).finish()
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Made {
        write(value, self.depth)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Made {
        Ok(Value::Compound(atom_name(name), vec![write(value, self.depth + 1)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Begun {
        Ok(self.begin(Whole::List))
    }

    fn serialize_map(self, _: Option<usize>) -> Begun {
        let whole = if holds_any_data(self.type_name) { Whole::Object } else { Whole::List };
        Ok(self.begin(whole))
    }

    fn serialize_tuple(self, _: usize) -> Begun {
        Ok(self.begin(Whole::Vector))
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Begun {
        Ok(self.named(name))
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Begun {
        Ok(self.named(name))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, name: &'static str, _: usize) -> Begun {
        Ok(self.named(name))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, name: &'static str, _: usize) -> Begun {
        Ok(self.named(name))
    }
}

macro_rules! parts {
    ($($trait:ident $method:ident $($key:ty)?),*) => {$(
        impl ser::$trait for Parts {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? part: &T) -> Result<(), Error> {
                self.add(part)
            }

            $(
                // The later fields would silently shift to other positions.
                fn skip_field(&mut self, key: $key) -> Result<(), Error> {
                    Err(Error::conversion(format_args!("the field `{key}` cannot be left out")))
                }
            )?

            fn end(self) -> Made {
                self.finish()
            }
        }
    )*};
}

parts!(SerializeSeq serialize_element, SerializeTuple serialize_element);
parts!(SerializeTupleStruct serialize_field, SerializeTupleVariant serialize_field);
parts!(SerializeStruct serialize_field &'static str);
parts!(SerializeStructVariant serialize_field &'static str);

impl ser::SerializeMap for Parts {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.add(&(key,))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        if let Some(Value::Vector(entry)) = self.parts.last_mut() {
            entry.push(write(value, self.depth + 1)?);
        }
        Ok(())
    }

    fn end(self) -> Made {
        self.finish()
    }
}
