//! A compiler from KL1 to readable, safe Rust.
//!
//! This library serves the `kl1c` command and `kl1-build`, and changes with them. Use those.
//!
//! The passes run in a straight line, and none of them touches a file:
//!
//! 1. `front` reads the sources, expands their sugar and resolves their names. What it accepts
//!    is a program of the core language, `ir`. `check` then holds that to its signatures, and
//!    warns of what looks like a slip in it. No later pass finds an error.
//! 2. `analyse` infers effects, modes and types, and from them what each function returns.
//! 3. `plan` lays out each function: its decision tree, its loop, and the type of each value.
//! 4. `emit` names everything and writes the Rust.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod analyse;
mod builtins;
mod check;
mod derive;
mod diagnostic;
mod dialect;
mod emit;
mod front;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod inspect;
mod ir;
mod library;
mod plan;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod query;
mod source;
mod spelling;
mod walk;

use std::{panic, thread};

pub use derive::Derive;
use diagnostic::Diagnostic;
pub use dialect::Dialect;
pub use emit::Rust;
pub use source::Source;

/// The passes recurse over terms and decision trees. Stack that is not touched costs nothing.
const STACK_BYTES: usize = 1 << 30;

/// How to compile.
#[non_exhaustive]
#[derive(Clone, Debug)]
pub struct Options {
    /// Use modes and types. Without it every argument is a plain term, and every goal keeps
    /// KLIC's order.
    pub specialise: bool,
    /// Make it an error that there is no `main:main`.
    pub needs_main: bool,
    /// Write a Rust function for each public predicate.
    pub entry_points: bool,
    /// Accept declarations of Rust functions, which only the author's own crate can resolve.
    pub rust_functions: bool,
    /// The kind of KL1 that the sources are in.
    pub dialect: Dialect,
    /// Make integer overflow an error in a body and a failure in a guard. Otherwise it wraps.
    pub overflow_checks: bool,
    /// Keep every goal apart for the tracer, whatever `specialise` says, and let `--shuffle`
    /// choose among the clauses that apply.
    pub debug: bool,
    /// More traits for the enums of declared types.
    pub derives: Vec<Derive>,
    /// Let any predicate and any builtin be called by name.
    takes_queries: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            specialise: true,
            needs_main: false,
            entry_points: true,
            rust_functions: true,
            dialect: Dialect::Klic,
            overflow_checks: false,
            debug: false,
            derives: Vec::new(),
            takes_queries: false,
        }
    }
}

/// What [`compile`] gives.
#[non_exhaustive]
#[derive(Debug)]
pub struct Compilation {
    /// Errors and warnings.
    pub diagnostics: Diagnostics,
    /// `None` if there is an error.
    pub rust: Option<Rust>,
}

/// Errors and warnings, with the sources that they point into.
#[derive(Debug)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    sources: Vec<Source>,
}

impl Diagnostics {
    /// Whether there is nothing to report.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// All of them, each with its excerpt.
    #[must_use]
    pub fn render(&self, colour: bool) -> String {
        self.list.iter().map(|it| it.render(&self.sources, colour)).collect::<Vec<_>>().join("\n\n")
    }

    /// All of them, each as a JSON object on a line of its own.
    #[must_use]
    pub fn render_json(&self) -> String {
        self.list.iter().map(|it| it.json(&self.sources)).collect::<Vec<_>>().join("\n")
    }
}

/// Compiles the sources of one program.
#[must_use]
pub fn compile(sources: &[Source], options: &Options) -> Compilation {
    on_large_stack(|| {
        let (program, diagnostics) = read(sources, options);
        let rust = program.map(|program| {
            let specialise = options.specialise && !options.debug;
            let analysis = analyse::analyse(&program, specialise);
            let functions = plan::plan(&program, &analysis, specialise);
            emit::emit(&program, &diagnostics.sources, &analysis, &functions, options)
        });
        Compilation { diagnostics, rust }
    })
}

fn on_large_stack<T: Send>(passes: impl Fn() -> T + Copy + Send) -> T {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, passes) {
            Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
            Err(_) => passes(),
        }
    })
}

/// The program unless it has an error, and all that there is to say about it.
fn read(written: &[Source], options: &Options) -> (Option<ir::Program>, Diagnostics) {
    let (mut sources, mut list) = (written.to_vec(), Vec::new());
    let mut program = front::read(&mut sources, options, &mut list);
    if !list.iter().any(Diagnostic::is_error) {
        check::check(&program, &sources, written.len(), options, &mut list);
        list.extend(options.derives.iter().filter_map(|it| it.fault(&program)));
        list.extend(options.needs_main.then(|| check::missing_main(&program)).flatten());
    }
    if !options.rust_functions {
        let hint = "compile it from the build script of a Cargo project; `kl1c new` starts one";
        list.extend(program.modules.iter().flat_map(|module| &module.bindings).map(|binding| {
            Diagnostic::error("this program calls Rust").at(binding.span, "").hint(hint)
        }));
    }
    (program.is_for_debugging, program.takes_queries) = (options.debug, options.takes_queries);
    let is_sound = !list.iter().any(Diagnostic::is_error);
    (is_sound.then_some(program), Diagnostics { list, sources })
}
