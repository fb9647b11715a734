//! Numbers in the text of a `Value`.

use kl1rt::{ErrorKind, Value};

#[test]
fn a_number_that_kl1_cannot_hold_is_refused() {
    for (text, reason) in [
        ("9223372036854775807", "60 bits, at byte 0"),
        ("f([1, -576460752303423489])", "60 bits, at byte 6"),
        ("16'800000000000000", "60 bits"),
        ("1.0e999", "too large for a float"),
        ("{-1.0e999}", "too large for a float, at byte 1"),
    ] {
        let error = text.parse::<Value>().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Conversion);
        assert!(error.to_string().contains(reason), "{text}: {error}");
    }
}

#[test]
fn the_extremes_read_back_as_they_print() {
    let integers = [-1 << 59, (1 << 59) - 1].map(Value::Int);
    let floats = [f64::MAX, f64::MIN, f64::MIN_POSITIVE, f64::from_bits(1)].map(Value::Float);
    for value in integers.into_iter().chain(floats) {
        assert_eq!(value.to_string().parse(), Ok(value));
    }
}
