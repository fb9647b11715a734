//! The runtime for Rust code compiled from KL1.
//!
//! [`include_kl1!`] brings in what `kl1-build` wrote. Each `:- public` predicate is then a function
//! that takes a [`Runtime`] and its inputs, and returns its outputs. A `:- signature` gives it
//! concrete types, with a [`TypedSender`] or a client for an input stream. Otherwise it is generic:
//!
//! - An [`Input`] is any [`ToValue`], or the [`Stream`] of a [`channel`] that a [`Sender`] writes.
//! - An [`Output`] is any [`FromValue`], a [`Reply`] that comes later, or a [`Receiver`].
//! - A [`Value`] is any term, and an [`Error`] whatever went wrong.
//!
//! | Feature | Default | Gives |
//! |---|---|---|
//! | `unix` | yes | KL1's module `unix`, if the target is a Unix |
//! | `klicio` | yes | KL1's modules `klicio` and `unparser`, if the target is a Unix |
//! | `parse` | yes | `FromStr` for [`Value`] |
//! | `serde` | no | `Serde`, for your own structs and enums |
//! | `futures` | no | `futures_core::Stream` for [`Receiver`] |
//! | `mpi` | no | Nodes as the ranks of an MPI job |

#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
// `kl1c` sets this for the executables that it builds. No Rust calls them, so the host API is left
// out, and the runtime builds sooner.
#![cfg_attr(kl1_standalone, allow(dead_code, unused_imports))]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kl1rt needs a 64-bit target, since a KL1 integer has 60 bits");

// The layers, each of which uses only some of the others: see `docs/architecture.md`.
mod base;
mod builtin;
mod cluster;
mod debug;
mod group;
#[cfg(not(kl1_standalone))]
mod host;
mod launch;
mod library;
mod machine;
mod scheduler;
mod term;

#[cfg(feature = "serde")]
pub use host::Serde;
#[cfg(not(kl1_standalone))]
pub use host::{
    Error, ErrorKind, FromValue, Input, Output, Receiver, Reply, Runtime, Sender, Stream, ToValue,
    TypedSender, Value, channel,
};

/// What generated code calls. It changes along with the compiler, and is not for other use.
#[doc(hidden)]
pub mod prelude {
    pub use crate::base::{Atom, Divisor, Int, Place};
    pub use crate::library::exports::*;
    pub use crate::machine::{
        Binds, Build, Call, Compound, Cons, Cx, Hole, List, Predicate, Prepend, Program, Receiver,
        Recv, Sender, Term, Vector, require_version,
    };
    pub use crate::term::{Checked, Constant};

    /// `ports`
    pub mod ports {
        pub use crate::group::ports::{OPEN_PORT, SEND_2, SEND_3};
    }

    /// `shoen`
    pub mod shoen {
        pub use crate::group::shoen::EXECUTE;
    }

    /// The builtins of clause bodies.
    pub mod builtin {
        pub use crate::builtin::exports::*;
    }

    /// For the functions of public predicates.
    #[cfg(not(kl1_standalone))]
    pub mod entry {
        pub use crate::host::entry::Goal;
    }

    /// For declared types and the functions of predicates with a signature.
    #[cfg(not(kl1_standalone))]
    pub mod typed {
        pub use crate::host::typed::*;
    }

    /// For calling Rust functions.
    #[cfg(not(kl1_standalone))]
    pub mod foreign {
        pub use super::{Cx, Place, Predicate, Term};
        pub use crate::host::foreign::{
            call, call_async, call_blocking, context, contexts, outcome, parameter, predicate,
            result, test,
        };
    }

    /// The builtins of guards.
    pub mod guard {
        pub use crate::builtin::guard::*;
        pub use crate::library::console::display_console;
        pub use crate::term::checked_guards::*;
    }
}

/// Includes the Rust that `kl1-build` wrote from the package's build script.
#[macro_export]
macro_rules! include_kl1 {
    () => {
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/kl1.rs"));
    };
}

/// `atoms!(EV = 2, ...)` declares a constant for each atom, by its number in the program.
#[doc(hidden)]
#[macro_export]
macro_rules! atoms {
    ($($name:ident = $number:literal),* $(,)?) => {
        $(pub const $name: $crate::prelude::Atom = $crate::prelude::Atom::new($number);)*
    };
}

/// `functors!(Ev = EV / 2, ...)` declares `struct Ev<A, B>(A, B)`, which builds `ev(A, B)`.
#[doc(hidden)]
#[macro_export]
macro_rules! functors {
    ($($name:ident = $atom:ident / $arity:tt),* $(,)?) => { $($crate::functors!($arity, $name, $atom);)* };
    (1, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0); };
    (2, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1); };
    (3, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2); };
    (4, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2, Arg4 3); };
    (5, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2, Arg4 3, Arg5 4); };
    (6, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2, Arg4 3, Arg5 4, Arg6 5); };
    (7, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2, Arg4 3, Arg5 4, Arg6 5, Arg7 6); };
    (8, $name:ident, $atom:ident) => { $crate::functors!($name, $atom, Arg1 0, Arg2 1, Arg3 2, Arg4 3, Arg5 4, Arg6 5, Arg7 6, Arg8 7); };
    ($name:ident, $atom:ident, $($arg:ident $index:tt),*) => {
        #[derive(Clone, Copy)]
        pub struct $name<$($arg),*>($(pub $arg),*);

        impl<'h, $($arg: $crate::prelude::Build<'h>),*> $crate::prelude::Build<'h>
            for $name<$($arg),*>
        {
            #[inline]
            fn build(self, cx: $crate::prelude::Cx<'h>) -> $crate::prelude::Term<'h> {
                cx.compound($atom, [$(self.$index.build(cx)),*])
            }
        }
    };
}

/// `conversions!(PROGRAM: Shape, ...)` implements all the conversions for declared enums.
#[doc(hidden)]
#[macro_export]
macro_rules! conversions {
    ($program:path: $($name:ty),* $(,)?) => {$(
        impl $crate::prelude::typed::Lend for $name {
            type Lent<'a> = &'a Self;

            fn lend(&self) -> &Self {
                self
            }
        }

        impl $crate::prelude::typed::Pack for $name {
            fn pack(value: &Self, to: &mut $crate::prelude::typed::Packed) {
                $crate::prelude::typed::pack_declared(value, to);
            }
        }

        impl $crate::prelude::typed::Read for $name {
            type Rust = Self;

            fn read<'h>(
                from: &mut $crate::prelude::typed::Exporter<'h>,
                term: $crate::prelude::Term<'h>,
            ) -> ::core::result::Result<Self, $crate::prelude::typed::CopyError> {
                $crate::prelude::typed::read_declared(from, term)
            }
        }

        impl $crate::ToValue for $name {
            fn to_value(&self) -> ::core::result::Result<$crate::Value, $crate::Error> {
                $crate::prelude::typed::declared_to_value(self, &$program)
            }
        }

        impl $crate::FromValue for $name {
            fn from_value(value: $crate::Value) -> ::core::result::Result<Self, $crate::Error> {
                $crate::prelude::typed::declared_from_value(value, &$program)
            }
        }
    )*};
}
