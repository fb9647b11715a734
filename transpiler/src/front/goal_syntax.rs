//! Takes a head or a goal apart: `module:name(Arguments)-Pair+Argument@pragma`.

use kl1_syntax::{Kind, Term};

use super::{FileId, operands};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub struct Call<'a> {
    pub span: Span,
    pub module: Option<&'a [u8]>,
    pub name: &'a [u8],
    /// The arguments between the brackets.
    pub arguments: Vec<Term<'a>>,
    pub attached: Vec<Attached<'a>>,
    /// The results of a guard method, `generic:name(...):Output:Output`.
    pub outputs: Vec<Term<'a>>,
    pub pragma: Option<Term<'a>>,
}

/// What follows the brackets.
#[derive(Clone, Copy)]
pub enum Attached<'a> {
    /// `-Name`.
    Pair(&'a [u8]),
    /// `+Term`.
    Single(Term<'a>),
}

impl<'a> Call<'a> {
    pub fn parse(file: FileId, mut term: Term<'a>) -> Result<Self, Diagnostic> {
        let span = file.span_of(term);
        let (mut module, mut pragma) = (None::<&[u8]>, None);
        let (mut attached, mut outputs) = (Vec::new(), Vec::new());
        let (name, arguments) = loop {
            let (name, arguments) = match term.kind() {
                _ if module == Some(b"inline".as_slice()) && is_c(term) => {
                    return Err(inline_c(span));
                }
                Kind::Atom(name) => (name, Vec::new()),
                Kind::Compound(name, arguments) => (name, arguments),
                other => return Err(not_callable(file.span_of(term), &other)),
            };
            let [left, right] = arguments[..] else { break (name, arguments) };
            term = left;
            match (name, left.as_atom(), right.as_variable()) {
                (b"-", _, Some(pair)) => attached.push(Attached::Pair(pair)),
                (b"+", ..) => attached.push(Attached::Single(right)),
                (b"@", ..) if pragma.is_none() => pragma = Some(right),
                (b":", Some(name), _) if module.is_none() => (module, term) = (Some(name), right),
                (b":", ..) if matches!(module, Some(b"generic")) => outputs = operands(right, ":"),
                (b"#", Some(b"builtin"), _) if right.arguments_of::<2>("apply").is_some() => {
                    (module, term) = (Some(b"generic".as_slice()), right);
                }
                _ => break (name, arguments),
            }
        };
        attached.reverse();
        Ok(Self { span, module, name, arguments, attached, outputs, pragma })
    }

    pub fn arity(&self) -> usize {
        let pairs = self.attached.iter().filter(|it| matches!(it, Attached::Pair(_))).count();
        self.arguments.len() + self.attached.len() + pairs
    }

    /// The operands, if this has the plain form `Left name Right`.
    pub fn infix_operands(&self) -> Option<[Term<'a>; 2]> {
        let is_plain = self.module.is_none() && self.attached.is_empty();
        self.arguments[..].try_into().ok().filter(|_| is_plain)
    }
}

/// Whether the term after `inline:` is `"C text"` or `"C text":[Arguments]`.
fn is_c(term: Term<'_>) -> bool {
    let text = term.arguments_of(":").map_or(term, |[text, _]| text);
    matches!(text.kind(), Kind::String(_))
}

fn inline_c(span: Span) -> Diagnostic {
    Diagnostic::error("inline C cannot be compiled to Rust")
        .at(span, "")
        .hint("write it in KL1, or declare a Rust function: `:- rust_guard(is_digit(+), \"crate::is_digit\").` \
         for a test, or `:- rust(...)` for a body goal")
}

fn not_callable(span: Span, kind: &Kind<'_>) -> Diagnostic {
    let hint = match kind {
        Kind::Variable(_) => {
            "a predicate's name starts with a lower-case letter; \
             to call a predicate value, write `generic:call(P, ...)`"
        }
        _ => "write a name, with any arguments in round brackets",
    };
    Diagnostic::error("this cannot be a head or a goal").at(span, "").hint(hint)
}
