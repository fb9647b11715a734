//! The runtime for Rust code compiled from KL1.
//!
//! A project that uses `kl1-build` needs one thing from this crate, [`include_kl1!`]. The rest,
//! in [`prelude`], is what the generated code calls.

#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kl1rt needs a 64-bit target, since a KL1 integer has 60 bits");

mod arithmetic;
mod atom;
mod builtin;
mod call;
mod cluster;
mod compare;
mod constant;
mod fault;
mod group;
mod guard;
mod heap;
mod idle;
mod int;
mod launch;
mod library;
mod mailbox;
mod meter;
mod native;
mod node;
mod options;
mod overseer;
mod pacing;
mod print;
mod program;
mod run;
mod scheduler;
mod unify;

/// What generated code calls. It changes along with the compiler, and is not for other use.
pub mod prelude {
    pub use crate::atom::Atom;
    pub use crate::constant::Constant;
    pub use crate::heap::{Cx, Hole, Receiver, Recv, Sender, Term};
    pub use crate::int::{Divisor, Int};
    pub use crate::library::exports::*;
    pub use crate::program::{Args, Place, Predicate, Program, require_interface};

    /// The builtins of clause bodies.
    pub mod builtin {
        pub use crate::builtin::exports::*;
    }

    /// The builtins of guards.
    pub mod guard {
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
