//! Calls the Rust functions that `:- rust` and `:- rust_guard` declare.

mod task;
mod workers;

use std::any::{Any, type_name};
use std::fmt::Display;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::copy::{CopyError, export, export_when_ground, import};
use super::{Error, ErrorKind, FromValue, ToValue, Value};
use crate::base::{Contexts, NativeError, Place};
use crate::machine::{Args, Culprit, Cx, Predicate, Term};
use workers::Workers;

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

/// A body predicate. Its `entry` ends in [`call`], [`call_async`] or [`call_blocking`].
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
    let mut values = ground_values(cx, inputs)?;
    let values = catch_panic(|| function(&mut values)).map_err(|it| native_error(&it))?;
    for (output, value) in outputs.into_iter().zip(&values) {
        cx.answer(output, import(cx, value, &mut Vec::new()));
    }
    Ok(())
}

/// As [`call`], but other goals run while the future is pending.
///
/// # Errors
/// If it must wait for an input, or cannot copy one.
pub fn call_async<'h, const I: usize, const O: usize>(
    cx: Cx<'h>,
    goal: (&'static Predicate, Args<'_, 'h>),
    inputs: [Term<'h>; I],
    outputs: [Term<'h>; O],
    function: impl AsyncFnOnce(&mut [Value; I]) -> Result<[Value; O], Error> + 'static,
) -> Result<(), NativeError> {
    let mut values = ground_values(cx, inputs)?;
    let work = async move { function(&mut values).await.map(Vec::from) };
    task::start(cx, goal, &outputs, Box::pin(work));
    Ok(())
}

/// As [`call`], but the function runs on another thread, and other goals meanwhile.
///
/// # Errors
/// If it must wait for an input, or cannot copy one.
pub fn call_blocking<'h, const I: usize, const O: usize>(
    cx: Cx<'h>,
    goal: (&'static Predicate, Args<'_, 'h>),
    inputs: [Term<'h>; I],
    outputs: [Term<'h>; O],
    function: impl FnOnce(&mut [Value; I]) -> Result<[Value; O], Error> + Send + 'static,
) -> Result<(), NativeError> {
    let (mut values, workers) = (ground_values(cx, inputs)?, cx.service::<Workers>());
    let work = async move { workers.run(move || function(&mut values).map(Vec::from)).await };
    task::start(cx, goal, &outputs, Box::pin(work));
    Ok(())
}

/// Runs a guard test. Like the built-in ones, it fails on an input of another type.
// Inlined, the Rust function's frame would be a part of each level of a recursion.
#[inline(never)]
pub fn test<'h, const I: usize, const O: usize>(
    cx: Cx<'h>,
    (name, declared): (&str, Place),
    inputs: [Term<'h>; I],
    function: impl FnOnce(&mut [Value; I]) -> Result<Option<[Value; O]>, Error>,
) -> Option<[Term<'h>; O]> {
    let apply = |mut values| catch_panic(|| function(&mut values)).map_err(CopyError::Invalid);
    match export_all(cx, inputs, export).and_then(apply) {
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

fn ground_values<'h, const I: usize>(
    cx: Cx<'h>,
    inputs: [Term<'h>; I],
) -> Result<[Value; I], NativeError> {
    export_all(cx, inputs, export_when_ground).map_err(|error| match error {
        CopyError::Unbound => NativeError::Wait,
        CopyError::Invalid(error) => native_error(&error),
    })
}

fn export_all<'h, const I: usize>(
    cx: Cx<'h>,
    inputs: [Term<'h>; I],
    export: fn(Cx<'h>, Term<'h>) -> Result<Value, CopyError>,
) -> Result<[Value; I], CopyError> {
    let mut values = [const { Value::Unbound }; I];
    for (value, input) in values.iter_mut().zip(inputs) {
        *value = export(cx, input)?;
    }
    Ok(values)
}

/// A function sees only its own copies, so a panic can leave nothing of ours half changed.
fn catch_panic<R>(function: impl FnOnce() -> Result<R, Error>) -> Result<R, Error> {
    panic::catch_unwind(AssertUnwindSafe(function)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(failure(format_args!("the Rust function panicked: {}", text.unwrap_or("no message"))))
    })
}

fn native_error(error: &Error) -> NativeError {
    NativeError::error(error.to_string())
}

fn failure(problem: impl Display) -> Error {
    Error::new(ErrorKind::Failure, problem.to_string())
}
