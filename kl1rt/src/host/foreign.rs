//! Calls the Rust functions that `:- rust` and `:- rust_guard` declare.

use std::any::{Any, type_name};
use std::fmt::Display;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::copy::{CopyError, export, export_when_ground, import};
use super::{Error, ErrorKind, FromValue, ToValue, Value};
use crate::base::{Contexts, NativeError, Place};
use crate::machine::{Args, Culprit, Cx, Predicate, Term};

/// The type of a parameter.
#[diagnostic::on_unimplemented(
    message = "KL1 cannot pass a `{Self}` to a Rust function",
    note = "a parameter is a `kl1rt::FromValue`, a `&str`, a `&[u8]` or a `&kl1rt::Value`"
)]
pub trait Parameter<'a>: Sized {
    /// Takes or borrows the value.
    ///
    /// # Errors
    /// If it has another type.
    fn get(value: &'a mut Value) -> Result<Self, Error>;
}

impl<T: FromValue> Parameter<'_> for T {
    fn get(value: &mut Value) -> Result<Self, Error> {
        T::from_value(mem::replace(value, Value::Unbound))
    }
}

impl<'a> Parameter<'a> for &'a Value {
    fn get(value: &'a mut Value) -> Result<Self, Error> {
        Ok(value)
    }
}

impl<'a> Parameter<'a> for &'a [u8] {
    fn get(value: &'a mut Value) -> Result<Self, Error> {
        match value {
            Value::String(bytes) => Ok(bytes),
            Value::Atom(name) => Ok(name.as_bytes()),
            other => Err(Error::expected("a string", other)),
        }
    }
}

impl<'a> Parameter<'a> for &'a str {
    fn get(value: &'a mut Value) -> Result<Self, Error> {
        let bytes = <&[u8]>::get(value)?;
        let invalid = |_| Error::expected("a string in UTF-8", &Value::String(bytes.to_vec()));
        str::from_utf8(bytes).map_err(invalid)
    }
}

/// The type that a function returns.
#[diagnostic::on_unimplemented(
    message = "a Rust function cannot return a `{Self}` to KL1",
    note = "it returns a `kl1rt::ToValue`, or a `Result` of one whose error is `Display`"
)]
pub trait Outcome {
    /// What it returns when all is well.
    type Success;

    /// Takes it out of any `Result`.
    ///
    /// # Errors
    /// If the function returned one.
    fn success(self) -> Result<Self::Success, Error>;
}

impl<T: ToValue> Outcome for T {
    type Success = T;

    fn success(self) -> Result<T, Error> {
        Ok(self)
    }
}

impl<T: ToValue, E: Display> Outcome for Result<T, E> {
    type Success = T;

    fn success(self) -> Result<T, Error> {
        self.map_err(failure)
    }
}

/// An input, as the function wants it.
///
/// # Errors
/// If it has another type.
pub fn parameter<'a, T: Parameter<'a>>(value: &'a mut Value) -> Result<T, Error> {
    T::get(value)
}

/// All the contexts that the host has given.
#[must_use]
pub fn contexts(cx: Cx<'_>) -> Contexts {
    cx.node().options.contexts.clone()
}

/// The host's context of the type that the function wants.
///
/// # Errors
/// If the host has given none.
pub fn context<T: Any>(contexts: &Contexts) -> Result<&T, Error> {
    contexts.get().ok_or_else(|| {
        let wanted = type_name::<T>();
        failure(format_args!("no `{wanted}` was given to `Runtime::context`"))
    })
}

/// What the function returned.
///
/// # Errors
/// If that is an `Err`.
pub fn outcome<T: Outcome>(returned: T) -> Result<T::Success, Error> {
    returned.success()
}

/// An output, as KL1 wants it.
///
/// # Errors
/// If KL1 cannot hold it.
pub fn result(output: &impl ToValue) -> Result<Value, Error> {
    output.to_value().and_then(Value::checked).map_err(failure)
}

/// A body predicate. Its `entry` ends in [`call`].
#[must_use]
pub const fn predicate(
    module: &'static str,
    name: &'static str,
    arity: usize,
    entry: for<'a, 'h> fn(Cx<'h>, Args<'a, 'h>) -> Result<(), NativeError>,
) -> Predicate {
    Predicate::native(module, name, arity, entry)
}

/// Runs a body goal once its inputs are ground.
///
/// # Errors
/// If it must wait, or goes wrong.
pub fn call<'h, const I: usize, const O: usize>(
    cx: Cx<'h>,
    inputs: [Term<'h>; I],
    outputs: [Term<'h>; O],
    function: impl FnOnce(&mut [Value; I]) -> Result<[Value; O], Error>,
) -> Result<(), NativeError> {
    match apply(cx, inputs, export_when_ground, function) {
        Ok(values) => {
            for (output, value) in outputs.into_iter().zip(&values) {
                cx.answer(output, import(cx, value, &mut Vec::new()));
            }
            Ok(())
        }
        Err(CopyError::Unbound) => Err(NativeError::Wait),
        Err(CopyError::Invalid(error)) => Err(NativeError::error(error.to_string())),
    }
}

/// Runs a guard test. Like the built-in ones, it fails on an input of another type.
pub fn test<'h, const I: usize, const O: usize>(
    cx: Cx<'h>,
    (name, declared): (&str, Place),
    inputs: [Term<'h>; I],
    function: impl FnOnce(&mut [Value; I]) -> Result<Option<[Value; O]>, Error>,
) -> Option<[Term<'h>; O]> {
    match apply(cx, inputs, export, function) {
        Ok(values) => Some(values?.map(|value| import(cx, &value, &mut Vec::new()))),
        Err(CopyError::Invalid(error)) if error.kind() != ErrorKind::Conversion => {
            fail_test(cx, name, declared, &inputs, &error);
            None
        }
        Err(_) => None,
    }
}

#[cold]
fn fail_test<'h>(cx: Cx<'h>, name: &str, declared: Place, inputs: &[Term<'h>], error: &Error) {
    let culprit = Culprit::Test(cx.structure(cx.intern(name), inputs));
    let inputs: Vec<_> = inputs.iter().map(|&input| cx.brief(input)).collect();
    let place = cx.node().program.locate(declared).unwrap_or_default();
    let report = format!("{error}, in the test {name}({})\n  --> {place}", inputs.join(","));
    cx.fail(culprit, &report, Place::UNKNOWN);
    // The test has not failed, so no `otherwise` may be passed.
    cx.resolve_or_block(cx.var());
}

fn apply<'h, const I: usize, R>(
    cx: Cx<'h>,
    inputs: [Term<'h>; I],
    export: fn(Cx<'h>, Term<'h>) -> Result<Value, CopyError>,
    function: impl FnOnce(&mut [Value; I]) -> Result<R, Error>,
) -> Result<R, CopyError> {
    let mut values = [const { Value::Unbound }; I];
    for (value, input) in values.iter_mut().zip(inputs) {
        *value = export(cx, input)?;
    }
    // The function sees only its own copies, so a panic can leave nothing of ours half changed.
    let returned = panic::catch_unwind(AssertUnwindSafe(|| function(&mut values)));
    let returned = returned.unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(failure(format_args!("the Rust function panicked: {}", text.unwrap_or("no message"))))
    });
    returned.map_err(CopyError::Invalid)
}

fn failure(problem: impl Display) -> Error {
    Error::new(ErrorKind::Failure, problem.to_string())
}
