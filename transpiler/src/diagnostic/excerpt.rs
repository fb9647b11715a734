//! One line of source, cut short if it is very long, with the labels that point into it.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Snippet};

use super::{Label, printable};
use crate::source::{Source, Span};

/// The most bytes that an excerpt shows before a span, of it, and after it.
const REACH: usize = 160;

pub struct Excerpt<'a> {
    source: &'a Source,
    /// The place of the first label.
    span: Span,
    shown: Range<usize>,
    annotations: Vec<Annotation<'a>>,
}

impl<'a> Excerpt<'a> {
    pub fn new(source: &'a Source, label: &Label, kind: AnnotationKind) -> Self {
        let start = label.span.start.min(source.text().len());
        let rest = source.text()[start..].iter().take(2 * REACH);
        let after = rest.take_while(|byte| !b"\r\n".contains(byte)).count();
        let shown = start - source.line_before(start).len().min(REACH)..start + after;
        let span = Span { start, ..label.span };
        let mut excerpt = Self { source, span, shown, annotations: Vec::new() };
        excerpt.annotate(label, kind);
        excerpt
    }

    pub fn holds(&self, span: Span) -> bool {
        span.file == self.span.file && self.shown.contains(&span.start)
    }

    pub fn annotate(&mut self, label: &Label, kind: AnnotationKind) {
        let Span { start, end, .. } = label.span;
        let [start, end] = [start, end.clamp(start, start + REACH)].map(|it| self.position(it));
        let words = (!label.text.is_empty()).then(|| printable(&label.text));
        self.annotations.push(kind.span(start..end).label(words));
    }

    /// The place that the renderer will give, counting from the start of the excerpt, and the
    /// true one, if they differ.
    pub fn places(&self) -> Option<[String; 2]> {
        let (source, start) = (self.source, self.span.start);
        let counted = self.text()[..self.position(start)].chars().count() + 1;
        let place = |column| format!("{}:{}:{column}", source.name(), source.line(start));
        Some([place(counted), place(source.column(start))]).filter(|[a, b]| a != b)
    }

    pub fn snippet(self) -> Snippet<'a, Annotation<'a>> {
        let snippet = Snippet::source(self.text()).line_start(self.source.line(self.span.start));
        snippet.path(self.source.name()).annotations(self.annotations)
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.source.text()[self.shown.clone()]).into_owned()
    }

    /// Where a byte of the source lies in [`Self::text`].
    fn position(&self, offset: usize) -> usize {
        let before = &self.source.text()[self.shown.start..offset.min(self.shown.end)];
        let (text, wanted) = (self.text(), String::from_utf8_lossy(before).len());
        (0..=wanted).rev().find(|&it| text.is_char_boundary(it)).unwrap_or(0)
    }
}
