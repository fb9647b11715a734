//! The API between Rust and KL1, as a host meets it.

mod calls;
mod foreign;
mod streams;
mod values;

use kl1rt::{Error, ErrorKind, Value};

fn term(text: &str) -> Value {
    text.parse().unwrap()
}

#[track_caller]
fn assert_error<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, words: &[&str]) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(words.iter().all(|it| error.to_string().contains(it)), "{error}");
}
