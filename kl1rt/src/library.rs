//! The modules of KL1's library that are written in Rust.

pub(crate) mod console;

pub(crate) mod exports {
    /// `builtin`
    pub mod console {
        pub use crate::library::console::PRINT_1;
    }

    /// `io`
    pub mod io {
        pub use crate::library::console::OUTSTREAM_1;
    }
}
