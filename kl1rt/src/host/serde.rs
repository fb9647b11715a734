//! Conversions for any type that serde can handle.

mod de;
mod ser;

use std::fmt::Display;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Error, FromValue, ToValue, Value};

/// Passes your own structs and enums to and from KL1. Needs the `serde` feature.
///
/// A struct or a variant is a compound with its name in snake case and its fields in order, or an
/// atom if it has none. A newtype struct is its content, a `char` its code, and a map a list of
/// `{Key, Value}`. All else is as for [`ToValue`]. No field name reaches KL1, so attributes that
/// need them, such as `flatten`, `tag` and `skip_serializing_if`, do not work.
///
/// ```
/// use kl1rt::{FromValue, Serde, ToValue};
///
/// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
/// enum Shape {
///     Dot,
///     RightAngle { width: u32, height: u32 },
/// }
///
/// let shapes = vec![Shape::Dot, Shape::RightAngle { width: 3, height: 4 }];
/// let value = Serde(&shapes).to_value()?;
/// assert_eq!(value.to_string(), "[dot,right_angle(3,4)]");
/// assert_eq!(Serde::from_value(value), Ok(Serde(shapes)));
/// # Ok::<(), kl1rt::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Serde<T>(pub T);

impl<T: Serialize> ToValue for Serde<T> {
    fn to_value(&self) -> Result<Value, Error> {
        self.0.serialize(ser::Serializer)
    }
}

impl<T: DeserializeOwned> FromValue for Serde<T> {
    fn from_value(value: Value) -> Result<Self, Error> {
        T::deserialize(de::Deserializer::new(value)).map(Self)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }
}

/// `RightAngle` as `right_angle`.
fn atom_name(name: &str) -> String {
    let (mut atom, mut is_in_word) = (String::with_capacity(name.len() + 2), false);
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && is_in_word {
            atom.push('_');
        }
        is_in_word = letter.is_ascii_lowercase() || letter.is_ascii_digit();
        atom.push(letter.to_ascii_lowercase());
    }
    atom
}
