//! The API for Rust programs that host KL1.
//!
//! Each call of a public predicate has a run to itself, on a thread that it borrows from its
//! [`Runtime`]. Only owned data passes between it and the host, in through an `Inlet` and out
//! through an `Outlet`.

#[cfg(feature = "futures")]
mod async_stream;
mod convert;
mod copy;
mod dropped;
pub(crate) mod entry;
mod error;
mod export;
mod feed;
pub(crate) mod foreign;
mod gate;
mod inlet;
mod invocation;
mod monitor;
mod outlet;
mod parcel;
#[cfg(feature = "parse")]
mod parse;
mod pool;
mod runtime;
#[cfg(feature = "serde")]
mod serde;
mod session;
mod stranded;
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
