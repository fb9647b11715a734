//! A diagnostic as one line of JSON, for editors.

use std::fmt::Write;

use super::{Diagnostic, Label};
use crate::source::Source;

impl Diagnostic {
    pub fn json(&self, sources: &[Source]) -> String {
        let severity = if self.is_error() { "error" } else { "warning" };
        let place = |label: &Label| place(label, &sources[label.span.file]);
        let related: Vec<_> = self.secondary.iter().map(place).collect();
        format!(
            r#"{{"severity":"{severity}","message":{},"place":{},"related":[{}],"hint":{},"rendered":{}}}"#,
            string(&self.title),
            self.primary.as_ref().map_or("null".into(), place),
            related.join(","),
            self.hint.as_deref().map_or("null".into(), string),
            string(&self.render(sources, false)),
        )
    }
}

fn place(label: &Label, source: &Source) -> String {
    let [start, end] = [label.span.start, label.span.end].map(|offset| {
        format!(r#"{{"line":{},"column":{}}}"#, source.line(offset), source.column(offset))
    });
    let (file, label) = (string(source.name()), string(&label.text));
    format!(r#"{{"file":{file},"start":{start},"end":{end},"label":{label}}}"#)
}

fn string(text: &str) -> String {
    let mut json = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => json.extend(['\\', character]),
            '\n' => json += r"\n",
            _ if character.is_control() => _ = write!(json, r"\u{:04x}", u32::from(character)),
            _ => json.push(character),
        }
    }
    json + "\""
}
