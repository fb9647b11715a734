//! The runtime for Rust code compiled from KL1.
//!
//! [`include_kl1!`] brings in what `kl1-build` wrote. Each `:- public` predicate is then a function
//! that takes a [`Runtime`] and its inputs, and returns its outputs:
//!
//! - An [`Input`] is any [`ToValue`], or the [`Stream`] of a [`channel`] that a [`Sender`] writes.
//! - An [`Output`] is any [`FromValue`], a [`Reply`] that comes later, or a [`Receiver`].
//! - A [`Value`] is any term, and an [`Error`] whatever went wrong.
//!
//! | Feature | Default | Gives |
//! |---|---|---|
//! | `unix` | yes | KL1's module `unix` |
//! | `klicio` | yes | KL1's modules `klicio` and `unparser` |
//! | `parse` | yes | `FromStr` for [`Value`] |
//! | `serde` | no | `Serde`, for your own structs and enums |
//! | `mpi` | no | Nodes as the ranks of an MPI job |

#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kl1rt needs a 64-bit target, since a KL1 integer has 60 bits");

mod allowance;
mod arithmetic;
mod atom;
mod builtin;
mod call;
mod checked;
mod cluster;
mod compare;
mod constant;
mod deadlock;
mod debug;
mod dialect;
mod dice;
mod fault;
mod fuel;
mod group;
mod guard;
mod heap;
mod host;
mod idle;
mod int;
mod launch;
mod library;
mod mailbox;
mod meter;
mod native;
mod node;
mod observers;
mod options;
mod overseer;
mod pacing;
mod preemption;
mod print;
mod program;
mod promise;
mod run;
mod scheduler;
mod spin;
mod stack;
mod strings;
mod turnover;
mod unify;

#[cfg(feature = "serde")]
pub use host::Serde;
pub use host::{
    Error, ErrorKind, FromValue, Input, Output, Receiver, Reply, Runtime, Sender, Stream, ToValue,
    Value, channel,
};

/// What generated code calls. It changes along with the compiler, and is not for other use.
#[doc(hidden)]
pub mod prelude {
    pub use crate::atom::Atom;
    pub use crate::checked::Checked;
    pub use crate::constant::Constant;
    pub use crate::heap::{Cx, Hole, Receiver, Recv, Sender, Term};
    pub use crate::int::{Divisor, Int};
    pub use crate::library::exports::*;
    pub use crate::program::{Args, Place, Predicate, Program, require_version};

    /// The builtins of clause bodies.
    pub mod builtin {
        pub use crate::builtin::exports::*;
    }

    /// For the functions of public predicates.
    pub mod entry {
        pub use crate::host::entry::Goal;
    }

    /// For calling Rust functions.
    pub mod foreign {
        pub use super::{Cx, Place, Predicate, Term};
        pub use crate::host::foreign::{call, outcome, parameter, predicate, result, test};
    }

    /// The builtins of guards.
    pub mod guard {
        pub use crate::checked::guards::*;
        pub use crate::guard::*;
    }
}

/// Includes the Rust that `kl1-build` wrote from the package's build script.
#[macro_export]
macro_rules! include_kl1 {
    () => {
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/kl1.rs"));
    };
}
