//! The API for Rust programs that host KL1.
//!
//! Each call of a public predicate has a run to itself: a thread with a heap, which goes back to
//! its [`Runtime`] if the call ends well. Only owned data passes between it and the host, in
//! through an `Inlet` and out through an `Outlet`.

#[cfg(feature = "futures")]
mod async_stream;
mod convert;
mod copy;
pub(crate) mod entry;
mod error;
pub(crate) mod foreign;
mod inlet;
mod invocation;
mod monitor;
mod outlet;
mod parcel;
#[cfg(feature = "parse")]
mod parse;
mod runtime;
#[cfg(feature = "serde")]
mod serde;
mod session;
pub(crate) mod typed;
mod value;

pub use convert::{FromValue, ToValue};
pub use entry::{Input, Output};
pub use error::{Error, ErrorKind};
pub use inlet::{Sender, Stream, channel};
pub use outlet::{Receiver, Reply};
pub use runtime::Runtime;
#[cfg(feature = "serde")]
pub use serde::Serde;
pub use typed::TypedSender;
pub use value::Value;
