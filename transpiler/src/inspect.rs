//! What the command can tell of a program without building it. This is not a stable interface.

mod graph;
mod modes;

use crate::{Diagnostics, Options, Source};

/// What to tell, beside the errors and warnings.
#[derive(Clone, Debug)]
pub enum View {
    /// No more.
    Nothing,
    /// How each argument of each predicate travels, and why.
    Modes,
    /// The goals of a clause, and the variables between them.
    Graph {
        /// `name`, with `module:` and `/arity` where they are needed.
        predicate: String,
        /// Counted from 1. By default, the clause with the most goals.
        clause: Option<usize>,
        /// Write Mermaid, not DOT.
        mermaid: bool,
    },
}

/// The errors and warnings, and the view unless there is an error.
#[must_use]
pub fn inspect(
    sources: &[Source],
    options: &Options,
    view: &View,
) -> (Diagnostics, Option<String>) {
    crate::on_large_stack(|| {
        let written = sources.len();
        let (program, mut diagnostics) = crate::read(sources, options);
        let sources = &diagnostics.sources;
        let text = program.map(|program| match view {
            View::Nothing => Ok(String::new()),
            View::Modes => Ok(modes::report(&program, sources, written, options)),
            View::Graph { predicate, clause, mermaid } => {
                let network = graph::Network::of(&program, sources, predicate, *clause)?;
                Ok(if *mermaid { network.mermaid() } else { network.dot() })
            }
        });
        let text = text.and_then(|it| it.map_err(|error| diagnostics.list.push(error)).ok());
        (diagnostics, text)
    })
}

/// An error that has no place in a source, as [`Diagnostics::render_json`] would write it.
#[must_use]
pub fn failure_as_json(message: &str) -> String {
    crate::Diagnostic::error(message).json(&[])
}
