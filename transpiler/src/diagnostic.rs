//! Errors and warnings, as data and as text.

mod excerpt;
mod json;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer};

use crate::source::{Source, Span};
use excerpt::Excerpt;

/// The most characters of a title, a label or a hint, which may quote names of any length.
const TEXT_LIMIT: usize = 400;

/// An error or a warning about a program. Diagnostics sort by their place.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Diagnostic {
    pub(crate) primary: Option<Label>,
    pub(crate) severity: Severity,
    pub(crate) title: String,
    pub(crate) secondary: Vec<Label>,
    pub(crate) hint: Option<Box<str>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) struct Label {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn error(title: impl Into<String>) -> Self {
        let title = title.into();
        Self { primary: None, severity: Severity::Error, title, secondary: Vec::new(), hint: None }
    }

    pub fn warning(title: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(title) }
    }

    /// Sets the place of the fault. The label may be empty.
    pub(crate) fn at(self, span: Span, label: impl Into<String>) -> Self {
        Self { primary: Some(Label { span, text: label.into() }), ..self }
    }

    /// Adds a place that helps to explain it.
    pub(crate) fn also(mut self, span: Span, label: impl Into<String>) -> Self {
        self.secondary.push(Label { span, text: label.into() });
        self
    }

    pub fn hint(self, text: impl Into<String>) -> Self {
        Self { hint: Some(text.into().into()), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with its excerpts, without a final line break.
    pub fn render(&self, sources: &[Source], colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(printable(&self.title)));
        let mut labels: Vec<_> = self.primary.iter().chain(&self.secondary).collect();
        labels.retain(|label| label.span.file < sources.len());
        let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
        for (index, label) in labels.into_iter().enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let source = &sources[label.span.file];
            match excerpts.iter_mut().find(|it| it.holds(label.span)) {
                Some(excerpt) => excerpt.annotate(label, kind),
                None => excerpts.push(Excerpt::new(source, label, kind)),
            }
        }
        let misplaced = excerpts.first().and_then(Excerpt::places);
        group = group.elements(excerpts.into_iter().map(|it| it.snippet()));
        let hint = self.hint.iter().map(|hint| Level::HELP.message(printable(hint)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let text = renderer.render(&[group.elements(hint)]);
        misplaced.map_or(text.clone(), |[wrong, right]| text.replacen(&wrong, &right, 1))
    }
}

fn printable(text: &str) -> String {
    let characters = text.chars().take(TEXT_LIMIT);
    characters.map(|it| if it.is_control() { char::REPLACEMENT_CHARACTER } else { it }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(text: &[u8], start: usize, end: usize) -> String {
        let diagnostic = Diagnostic::error("bad").at(Span { file: 0, start, end }, "here");
        diagnostic.render(&[Source::new("a.kl1", text)], false)
    }

    #[test]
    fn any_span_of_any_bytes_renders() {
        let text = b"\xEF\xBB\xBFa\xA4\xE3\x81\x82\r\n\n\t\x0C\x1B\0z";
        for start in 0..=text.len() + 1 {
            for end in 0..=text.len() + 1 {
                let message = render(text, start, end);
                assert!(message.contains("a.kl1:") && !message.contains('\x1B'), "{message}");
            }
        }
    }

    #[test]
    fn a_huge_line_is_cut_but_keeps_its_column() {
        let message = render("あ".repeat(100_000).as_bytes(), 150_000, 290_000);
        assert!(message.contains("a.kl1:1:50001") && message.len() < 2000, "{message}");
        assert!(!message.contains(":::"), "{message}");
    }

    #[test]
    fn every_kind_of_line_end_counts_once() {
        assert!(render(b"a\rb\r\nc\nd e", 9, 10).contains("a.kl1:4:3"));
    }
}
