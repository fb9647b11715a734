//! The doc comments of what a Rust program sees.

use proc_macro2::TokenStream;
use quote::quote;

use super::scope::Scope;
use crate::emit::text;
use crate::ir::{Field, Mode, ModuleId, Name};

/// The lines of a doc comment. The author's words are fenced as text, so that nothing in them
/// becomes a doctest, a link or a warning.
pub fn lines(summary: String, comments: &[String]) -> Vec<String> {
    let mut lines = vec![summary];
    if comments.iter().any(|line| !line.trim().is_empty()) {
        let ticks = comments.iter().flat_map(|line| line.split(|it| it != '`')).map(str::len);
        let fence = "`".repeat(ticks.max().unwrap_or(0).max(2) + 1);
        lines.extend([String::new(), format!("{fence}text")]);
        lines.extend(comments.iter().cloned().chain([fence]));
    }
    lines.iter().map(|line| text::comment_text(line)).collect()
}

pub fn attributes(summary: String, comments: &[String]) -> TokenStream {
    let lines = lines(summary, comments);
    quote!(#(#[doc = #lines])*)
}

/// For a function that returns a `Result`.
pub fn with_errors(summary: String, comments: &[String], errors: &str) -> TokenStream {
    let (docs, errors) = (attributes(summary, comments), text::comment_text(errors));
    quote!(#docs #[doc = ""] #[doc = " # Errors"] #[doc = ""] #[doc = #errors])
}

/// `name(arguments...)`, as code.
pub fn head(name: &Name, arguments: &[String]) -> String {
    text::code(&match arguments {
        [] => name.to_string(),
        _ => format!("{name}({})", arguments.join(", ")),
    })
}

impl Scope<'_> {
    /// A field as `module` declares it. `input` is the sign of an input.
    pub(super) fn show_field(&self, field: &Field, module: ModuleId, input: &str) -> String {
        let sign = if field.mode == Mode::In { input } else { "-" };
        let name = field.name.as_ref().map(|it| format!("{it}:")).unwrap_or_default();
        format!("{sign}{name}{}", self.program.show_type(&field.kind, module))
    }
}
