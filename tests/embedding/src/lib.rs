//! KL1 for the tests beside it, included where the host has taken names that the code needs.

#![forbid(unsafe_code, missing_docs, unused)]

/// The program.
pub mod kl1 {
    kl1rt::include_kl1!();

    /// Captures nothing.
    pub struct Result;
    /// Captures nothing.
    pub struct Some;
    /// Captures nothing.
    pub struct Error;
    /// Captures nothing.
    pub mod core {}
}

/// A program that uses `@node`.
pub mod placed {
    include!(concat!(env!("OUT_DIR"), "/placed/kl1.rs"));
}

fn divide(dividend: i64, divisor: i64) -> Result<(i64, i64), &'static str> {
    let quotient = dividend.checked_div(divisor).ok_or("the divisor is zero")?;
    Ok((quotient, dividend % divisor))
}

fn total(numbers: Vec<i64>) -> i64 {
    numbers.into_iter().sum()
}

fn insist(holds: bool) {
    assert!(holds, "it does not hold");
}

fn is_even(number: i64) -> Result<bool, String> {
    if number < 0 {
        Err(format!("{number} is negative"))
    } else {
        Ok(number % 2 == 0)
    }
}

fn halves(text: &str) -> Option<(&str, &str)> {
    text.split_once('=')
}

fn number(text: &str) -> Option<i32> {
    text.parse().ok()
}

fn answer() -> u8 {
    42
}
