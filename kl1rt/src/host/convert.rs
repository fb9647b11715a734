//! Conversions between Rust's types and values.

use super::value::too_large;
use super::{Error, Value};

/// A type that KL1 can receive.
///
/// | Rust | KL1 |
/// |---|---|
/// | integers | an integer, if it fits in 60 bits |
/// | `f64`, `f32` | a float |
/// | `bool` | `true`, `false` |
/// | `str`, `String` | a string |
/// | `Vec`, slices, arrays | a list |
/// | tuples of up to 8 | a vector, `{A, B}` |
/// | `()` | `[]` |
/// | `Option` | `none`, `some(X)` |
/// | [`Value`] | anything |
///
/// ```
/// use kl1rt::ToValue;
///
/// let value = (vec![1, 2], Some("text"), true).to_value()?;
/// assert_eq!(value.to_string(), r#"{[1,2],some("text"),true}"#);
/// # Ok::<(), kl1rt::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "KL1 cannot receive a `{Self}`",
    note = "implement `kl1rt::ToValue` for it, or wrap it in `kl1rt::Serde`"
)]
pub trait ToValue {
    /// Makes the value.
    ///
    /// # Errors
    /// If KL1 has no such value.
    fn to_value(&self) -> Result<Value, Error>;
}

/// A type that KL1 can give.
///
/// It takes what [`ToValue`] makes. Besides, a `String` takes an atom, a `Vec` takes a vector or
/// the bytes of a string, a tuple takes the arguments of any compound such as `Key-Value`, and
/// `()` takes anything.
///
/// ```
/// use kl1rt::{ErrorKind, FromValue, Value};
///
/// assert_eq!(u8::from_value(Value::Int(200)), Ok(200));
/// assert_eq!(i8::from_value(Value::Int(200)).unwrap_err().kind(), ErrorKind::Conversion);
/// ```
#[diagnostic::on_unimplemented(
    message = "KL1 cannot give a `{Self}`",
    note = "implement `kl1rt::FromValue` for it, or wrap it in `kl1rt::Serde`",
    note = "if you have named no type for the result, name one, or give the predicate a `:- signature`"
)]
pub trait FromValue: Sized {
    /// Takes the value apart.
    ///
    /// # Errors
    /// If it has another type, or is out of range.
    fn from_value(value: Value) -> Result<Self, Error>;
}

impl ToValue for Value {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(self.clone())
    }
}

impl FromValue for Value {
    fn from_value(value: Value) -> Result<Self, Error> {
        Ok(value)
    }
}

macro_rules! integers {
    ($($integer:ident)*) => {$(
        impl ToValue for $integer {
            #[inline]
            fn to_value(&self) -> Result<Value, Error> {
                Value::Int(i64::try_from(*self).map_err(|_| too_large(self))?).checked()
            }
        }

        impl FromValue for $integer {
            #[inline]
            fn from_value(value: Value) -> Result<Self, Error> {
                let fitted = if let Value::Int(int) = value { int.try_into().ok() } else { None };
                let what = concat!("an integer that fits in ", stringify!($integer));
                fitted.ok_or_else(|| Error::expected(what, &value))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl ToValue for f64 {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(Value::Float(*self))
    }
}

impl FromValue for f64 {
    fn from_value(value: Value) -> Result<Self, Error> {
        match value {
            Value::Float(float) => Ok(float),
            other => Err(Error::expected("a float", &other)),
        }
    }
}

impl ToValue for f32 {
    fn to_value(&self) -> Result<Value, Error> {
        f64::from(*self).to_value()
    }
}

impl FromValue for f32 {
    fn from_value(value: Value) -> Result<Self, Error> {
        let wide = f64::from_value(value)?;
        let fitted = Some(wide as Self).filter(|narrow| narrow.is_finite() == wide.is_finite());
        fitted.ok_or_else(|| Error::expected("a float that fits in f32", &Value::Float(wide)))
    }
}

impl ToValue for bool {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(Value::Atom(self.to_string()))
    }
}

impl FromValue for bool {
    fn from_value(value: Value) -> Result<Self, Error> {
        let parsed = if let Value::Atom(name) = &value { name.parse().ok() } else { None };
        parsed.ok_or_else(|| Error::expected("true or false", &value))
    }
}

impl ToValue for str {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(Value::String(self.into()))
    }
}

impl ToValue for String {
    fn to_value(&self) -> Result<Value, Error> {
        self.as_str().to_value()
    }
}

impl FromValue for String {
    fn from_value(value: Value) -> Result<Self, Error> {
        match value {
            Value::Atom(name) => Ok(name),
            Value::String(bytes) => Self::from_utf8(bytes).map_err(|error| {
                Error::expected("a string in UTF-8", &Value::String(error.into_bytes()))
            }),
            other => Err(Error::expected("a string", &other)),
        }
    }
}

impl<T: ToValue> ToValue for [T] {
    fn to_value(&self) -> Result<Value, Error> {
        self.iter().map(T::to_value).collect::<Result<_, _>>().map(Value::List)
    }
}

impl<T: ToValue, const N: usize> ToValue for [T; N] {
    fn to_value(&self) -> Result<Value, Error> {
        self.as_slice().to_value()
    }
}

impl<T: ToValue> ToValue for Vec<T> {
    fn to_value(&self) -> Result<Value, Error> {
        self.as_slice().to_value()
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: Value) -> Result<Self, Error> {
        match value {
            Value::List(items) | Value::Vector(items) => {
                items.into_iter().map(T::from_value).collect()
            }
            Value::String(bytes) => {
                bytes.into_iter().map(|byte| T::from_value(Value::Int(byte.into()))).collect()
            }
            other => Err(Error::expected("a list", &other)),
        }
    }
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(match self {
            Some(inner) => Value::Compound("some".into(), vec![inner.to_value()?]),
            None => Value::Atom("none".into()),
        })
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Self, Error> {
        match value {
            Value::Atom(name) if name == "none" => Ok(None),
            Value::Compound(name, mut args) if name == "some" && args.len() == 1 => {
                args.pop().map(T::from_value).transpose()
            }
            other => Err(Error::expected("none or some(_)", &other)),
        }
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    fn to_value(&self) -> Result<Value, Error> {
        T::to_value(self)
    }
}

impl<T: ToValue + ?Sized> ToValue for &mut T {
    fn to_value(&self) -> Result<Value, Error> {
        T::to_value(self)
    }
}

impl<T: ToValue + ?Sized> ToValue for Box<T> {
    fn to_value(&self) -> Result<Value, Error> {
        T::to_value(self)
    }
}

impl<T: FromValue> FromValue for Box<T> {
    fn from_value(value: Value) -> Result<Self, Error> {
        T::from_value(value).map(Self::new)
    }
}

impl ToValue for () {
    fn to_value(&self) -> Result<Value, Error> {
        Ok(Value::List(Vec::new()))
    }
}

impl FromValue for () {
    fn from_value(_: Value) -> Result<Self, Error> {
        Ok(())
    }
}

/// The `count` parts of a vector or a compound.
pub(super) fn fields(value: Value, count: usize) -> Result<Vec<Value>, Error> {
    match value {
        Value::Vector(parts) | Value::Compound(_, parts) if parts.len() == count => Ok(parts),
        other => Err(Error::expected(&format!("a vector or a compound of {count}"), &other)),
    }
}

macro_rules! tuples {
    ($($count:literal: $($part:ident $index:tt)+;)*) => {$(
        impl<$($part: ToValue),+> ToValue for ($($part,)+) {
            fn to_value(&self) -> Result<Value, Error> {
                Ok(Value::Vector(vec![$(self.$index.to_value()?),+]))
            }
        }

        impl<$($part: FromValue),+> FromValue for ($($part,)+) {
            fn from_value(value: Value) -> Result<Self, Error> {
                let mut parts = fields(value, $count)?;
                let mut take = |index: usize| std::mem::replace(&mut parts[index], Value::Unbound);
                Ok(($($part::from_value(take($index))?,)+))
            }
        }
    )*};
}

tuples! {
    1: A 0;
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 D 3;
    5: A 0 B 1 C 2 D 3 E 4;
    6: A 0 B 1 C 2 D 3 E 4 F 5;
    7: A 0 B 1 C 2 D 3 E 4 F 5 G 6;
    8: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7;
}
