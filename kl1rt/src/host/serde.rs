//! Conversions for any type that serde can handle.

mod attempt;
mod complaints;
mod de;
mod doubt;
mod guess;
mod parts;
mod ser;

use std::fmt::Display;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Error, FromValue, ToValue, Value};

/// The atom for a unit that is not `()`, such as JSON's null. As `[]` it would pass for a list.
const NULL: &str = "null";

/// Passes your own structs and enums to and from KL1. Needs the `serde` feature.
///
/// A struct or a variant is a compound with its name in snake case and its fields in order, or an
/// atom if it has none. A newtype struct is its content, a `char` its code, and a map a list of
/// `{Key, Value}`. An array is a vector, and all else is as for [`ToValue`].
///
/// No field name reaches KL1, so some types with `untagged`, `tag` or `flatten` cannot be read back,
/// and a term that could stand for two values is refused. A `serde_json::Value` keeps all its names.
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
        ser::write(&self.0, 0)
    }
}

impl<T: DeserializeOwned> FromValue for Serde<T> {
    fn from_value(value: Value) -> Result<Self, Error> {
        attempt::read(&value).map(Self)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }
}

/// Whether a type is like `serde_json::Value`, which may be a list, a map or anything else. Serde
/// does not say, but each format names that type so.
fn holds_any_data(type_name: &str) -> bool {
    without_wrappers(type_name).ends_with("::value::Value")
}

/// The name of a type, without references, pointers and locks around it, or its parameters.
fn without_wrappers(type_name: &str) -> &str {
    const WRAPPERS: [&str; 7] =
        ["::Box", "::Rc", "::Arc", "::Cow", "::RefCell", "::Mutex", "::RwLock"];
    let is_wrapper = |path: &&str| WRAPPERS.iter().any(|name| path.ends_with(name));
    let own = type_name.split('<').find(|path| !is_wrapper(path)).unwrap_or_default();
    own.rsplit(['&', ' ']).next().unwrap_or(own).trim_end_matches('>')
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

/// `right_angle` as `RightAngle`.
fn variant_name(atom: &str) -> String {
    let mut name = String::with_capacity(atom.len());
    for mut word in atom.split('_').map(str::chars) {
        name.extend(word.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(word));
    }
    name
}
