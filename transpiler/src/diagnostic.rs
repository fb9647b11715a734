//! Errors and warnings, as data and as text.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::{Source, Span};

/// The most bytes that an excerpt shows before a span, of it, and after it.
const EXCERPT_REACH: usize = 160;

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

    pub fn severity(&self) -> Severity {
        self.severity
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with its excerpts, without a final line break.
    pub fn render(&self, sources: &[Source], colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(printable(&self.title)));
        let primary = self.primary.iter().map(|label| (label, AnnotationKind::Primary));
        let secondary = self.secondary.iter().map(|label| (label, AnnotationKind::Context));
        for (label, kind) in primary.chain(secondary) {
            if let Some(source) = sources.get(label.span.file) {
                group = with_excerpt(group, source, label, kind);
            }
        }
        let hint = self.hint.iter().map(|hint| Level::HELP.message(printable(hint)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.elements(hint)])
    }
}

/// Shows the first line of a label's span, cut short if it is very long.
fn with_excerpt<'a>(
    group: Group<'a>,
    source: &'a Source,
    label: &Label,
    kind: AnnotationKind,
) -> Group<'a> {
    let (before, rest) = source.text().split_at(label.span.start.min(source.text().len()));
    let before = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let before = before.strip_prefix("\u{feff}".as_bytes()).unwrap_or(before);
    let rest = &rest[..rest.len().min(2 * EXCERPT_REACH)];
    let rest = rest.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    let length = label.span.end.saturating_sub(label.span.start);
    let (marked, after) = rest.split_at(length.min(EXCERPT_REACH).min(rest.len()));
    let hidden = before.len().saturating_sub(EXCERPT_REACH);

    let mut text = String::from_utf8_lossy(&before[hidden..]).into_owned();
    let start = text.len();
    text += &String::from_utf8_lossy(marked);
    let words = (!label.text.is_empty()).then(|| printable(&label.text));
    let annotation = kind.span(start..text.len()).label(words);
    text += &String::from_utf8_lossy(after);

    let line = source.line(label.span.start);
    let snippet = Snippet::source(text).line_start(line).annotation(annotation);
    if hidden == 0 {
        return group.element(snippet.path(source.name()));
    }
    // The renderer would count the column from the start of the excerpt.
    let column = String::from_utf8_lossy(before).chars().count() + 1;
    group.element(Origin::path(source.name()).line(line).char_column(column)).element(snippet)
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
    }
}
