//! From serde's data model to values.

use serde::ser::{self, Serialize};

use super::atom_name;
use crate::host::{Error, ToValue, Value};

type Made = Result<Value, Error>;
type Begun = Result<Parts, Error>;

pub(super) struct Serializer;

/// A list, a vector or a compound that is being filled.
pub(super) struct Parts(Whole, Vec<Value>);

enum Whole {
    List,
    Vector,
    Named(&'static str),
}

impl Parts {
    fn add<T: Serialize + ?Sized>(&mut self, part: &T) -> Result<(), Error> {
        self.1.push(part.serialize(Serializer)?);
        Ok(())
    }

    fn finish(self) -> Made {
        Ok(match self {
            Self(Whole::List, items) => Value::List(items),
            Self(Whole::Vector, items) => Value::Vector(items),
            Self(Whole::Named(name), args) if args.is_empty() => Value::Atom(atom_name(name)),
            Self(Whole::Named(name), args) => Value::Compound(atom_name(name), args),
        })
    }
}

fn named(name: &'static str) -> Parts {
    Parts(Whole::Named(name), Vec::new())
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
        named("none").finish()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Made {
        self.serialize_newtype_variant("", 0, "some", value)
    }

    fn serialize_unit(self) -> Made {
        ().to_value()
    }

    fn serialize_unit_struct(self, name: &'static str) -> Made {
        named(name).finish()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, name: &'static str) -> Made {
        named(name).finish()
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Made {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Made {
        Ok(Value::Compound(atom_name(name), vec![value.serialize(self)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Begun {
        Ok(Parts(Whole::List, Vec::new()))
    }

    fn serialize_map(self, length: Option<usize>) -> Begun {
        self.serialize_seq(length)
    }

    fn serialize_tuple(self, _: usize) -> Begun {
        Ok(Parts(Whole::Vector, Vec::new()))
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Begun {
        Ok(named(name))
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Begun {
        Ok(named(name))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, name: &'static str, _: usize) -> Begun {
        Ok(named(name))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, name: &'static str, _: usize) -> Begun {
        Ok(named(name))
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
        if let Some(Value::Vector(entry)) = self.1.last_mut() {
            entry.push(value.serialize(Serializer)?);
        }
        Ok(())
    }

    fn end(self) -> Made {
        self.finish()
    }
}
