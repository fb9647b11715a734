//! Writes errors and warnings to standard error, for a person or for an editor.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;

use clap::ValueEnum;
use kl1c::Diagnostics;

use super::{say, setting};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// With excerpts of the source
    Human,
    /// One JSON object on each line
    Json,
}

static FORMAT: OnceLock<Format> = OnceLock::new();

pub fn choose(format: Format) {
    _ = FORMAT.set(format);
}

pub fn show(diagnostics: &Diagnostics) {
    if diagnostics.is_empty() {
        return;
    }
    if FORMAT.get() == Some(&Format::Json) {
        say(diagnostics.render_json());
    } else {
        let colour = io::stderr().is_terminal() && setting("NO_COLOR").is_none();
        say(diagnostics.render(colour).trim_end());
    }
}

/// Shows why the command stops.
pub fn show_failure(error: &anyhow::Error) {
    if FORMAT.get() == Some(&Format::Json) {
        say(kl1c::inspect::failure_as_json(&format!("{error:#}")));
    } else {
        say(format_args!("error: {error:#}"));
    }
}
