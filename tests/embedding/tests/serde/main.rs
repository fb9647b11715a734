//! A value that goes through serde comes back as it went, or is refused with the reason.

mod forms;
mod guesses;
mod random;

use std::fmt::Debug;
use std::sync::LazyLock;

use kl1_embedding::kl1::calls;
use kl1rt::{Error, ErrorKind, FromValue, Runtime, Serde, ToValue};
use serde::de::DeserializeOwned;
use serde::Serialize;

trait Data: Serialize + DeserializeOwned + PartialEq + Debug {}

impl<T: Serialize + DeserializeOwned + PartialEq + Debug> Data for T {}

fn through_kl1<T: Data>(value: &T) -> Result<T, Error> {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(Runtime::new);
    calls::same(&RUNTIME, Serde(value)).map(|Serde(value)| value)
}

fn read<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    Serde::from_value(text.parse()?).map(|Serde(value)| value)
}

/// KL1 sees `text`, and the value comes back.
#[track_caller]
fn survives<T: Data>(value: &T, text: &str) {
    assert_eq!(Serde(value).to_value().unwrap().to_string(), text);
    assert_eq!(through_kl1(value).as_ref(), Ok(value));
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, Error>, reason: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conversion, "{error}");
    assert!(error.to_string().contains(reason), "{error}");
}

#[track_caller]
fn is_refused<T: Data>(value: &T, reason: &str) {
    assert_refused(through_kl1(value), reason);
}

/// Declares types that can make the trip.
macro_rules! data {
    ($($item:item)*) => {$(
        #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
        $item
    )*};
}
use data;
