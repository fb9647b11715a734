//! The plain way of writing terms: no operators and no quotes round atoms.

use std::io::Write;

use crate::machine::{Cx, Term, View};
use crate::term::Names;

const SYMBOLS: &[u8] = br"+-*/\^<>=~:?@#&$";
const BRIEF_BYTES: usize = 120;
/// The size limit of [`Cx::sketch`], so that a cyclic term ends however high the other limits are.
const SKETCH_BYTES: usize = 2000;

/// How deep structures are shown, and how many items of each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Limits {
    pub depth: usize,
    pub items: usize,
}

impl Limits {
    pub(crate) const BRIEF: Self = Self { depth: 5, items: 8 };
    pub(crate) const NONE: Self = Self { depth: usize::MAX, items: usize::MAX };
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// As `builtin:print` writes.
    Plain,
    /// Every variable is `_`.
    Brief,
    /// Variables have names, and atoms the quotes that they need.
    Sketch,
}

enum Piece<'h> {
    Text(&'static [u8]),
    /// A term, and how deep it lies.
    Term(Term<'h>, usize),
    /// What follows the items of a list written so far, their depth and their number.
    Tail(Term<'h>, usize, usize),
}

/// Writes a term a piece at a time, so that a cyclic one, which has no end, needs no memory.
pub(crate) struct Printer<'h> {
    cx: Cx<'h>,
    pending: Vec<Piece<'h>>,
    style: Style,
    limits: Limits,
}

impl<'h> Printer<'h> {
    pub(crate) fn new(cx: Cx<'h>, term: Term<'h>) -> Self {
        Self { cx, pending: vec![Piece::Term(term, 0)], style: Style::Plain, limits: Limits::NONE }
    }

    /// Writes until the term ends, giving true, or until `out` holds `limit` bytes.
    pub(crate) fn write(&mut self, out: &mut Vec<u8>, limit: usize) -> bool {
        while out.len() < limit {
            match self.pending.pop() {
                None => return true,
                Some(Piece::Text(text)) => out.extend(text),
                Some(Piece::Term(term, depth)) => self.term(out, term, depth),
                Some(Piece::Tail(tail, depth, count)) => self.tail(out, tail, depth, count),
            }
        }
        self.pending.is_empty()
    }

    fn term(&mut self, out: &mut Vec<u8>, term: Term<'h>, depth: usize) {
        let cx = self.cx;
        // Writing to a `Vec` cannot fail.
        let _ = match cx.with_functors(cx.view(term)) {
            View::Cons(..) | View::Compound(..) | View::Vector(_) if depth >= self.limits.depth => {
                write!(out, "...")
            }
            View::Unbound(_) if self.style == Style::Brief => write!(out, "_"),
            View::Unbound(variable) if self.style == Style::Sketch => {
                write!(out, "{}", cx.service::<Names>().of(cx, variable))
            }
            View::Unbound(variable) => {
                write!(out, "_{:X}", variable.term().identity() >> 3 & 0xff_ffff)
            }
            View::Int(value) => write!(out, "{value}"),
            View::Float(value) if value.is_nan() => write!(out, "nan"),
            View::Float(value) if self.style != Style::Plain => write!(out, "{value:?}"),
            View::Float(value) => write!(out, "{value:.6}"),
            View::Atom(atom) => return self.name(out, &cx.name(atom)),
            View::Predicate(predicate) => write!(out, "predicate#({predicate})"),
            View::Module(name) => write!(out, "module#{}", String::from_utf8_lossy(&cx.name(name))),
            View::String(string) if string.is_wide(cx) => {
                out.push(b'"');
                string.write_escaped(cx, out);
                write!(out, "\"")
            }
            View::String(string) => return write_string(out, &string.to_bytes(cx)),
            View::Cons(head, tail) => {
                self.pending.extend([Piece::Tail(tail, depth, 1), Piece::Term(head, depth + 1)]);
                write!(out, "[")
            }
            View::Compound(_, &[left, right]) if self.infix(term).is_some() => {
                self.operand(right, depth);
                self.pending.extend(self.infix(term).map(Piece::Text));
                return self.operand(left, depth);
            }
            View::Compound(name, args) => {
                self.items(args, b")", depth);
                self.name(out, &cx.name(name));
                write!(out, "(")
            }
            View::Vector(vector) => {
                self.items(&vector.to_terms(cx), b"}", depth);
                write!(out, "{{")
            }
        };
    }

    /// The operator that a sketch writes between the two arguments of a term.
    fn infix(&self, term: Term<'h>) -> Option<&'static [u8]> {
        let View::Compound(name, [_, _]) = self.cx.view(term) else { return None };
        let signs: &[&[u8]] = &[b"+", b"-", b"*", b"/", b"=", b":"];
        signs
            .iter()
            .copied()
            .find(|sign| self.style == Style::Sketch && **sign == *self.cx.name(name))
    }

    /// Brackets an operand if need be, since operator priorities are unknown here and two symbols
    /// must not run together.
    fn operand(&mut self, term: Term<'h>, depth: usize) {
        let is_plain = match self.cx.view(term) {
            View::Int(value) => value >= 0,
            View::Float(value) => value.is_sign_positive(),
            View::Atom(name) | View::Compound(name, _) => {
                self.cx.name(name).first().is_none_or(|byte| !SYMBOLS.contains(byte))
            }
            _ => true,
        };
        let (open, close): (&[u8], &[u8]) = if is_plain { (b"", b"") } else { (b"(", b")") };
        self.pending.extend([Piece::Text(close), Piece::Term(term, depth + 1), Piece::Text(open)]);
    }

    fn name(&self, out: &mut Vec<u8>, name: &[u8]) {
        if self.style != Style::Sketch || is_bare(name) {
            return out.extend(name);
        }
        let text = String::from_utf8_lossy(name).replace('\\', r"\\").replace('\'', r"\'");
        out.extend(format!("'{}'", text.replace('\n', r"\n")).bytes());
    }

    fn items(&mut self, mut items: &[Term<'h>], close: &'static [u8], depth: usize) {
        self.pending.push(Piece::Text(close));
        if items.len() > self.limits.items {
            items = &items[..self.limits.items];
            self.pending.push(Piece::Text(b",..."));
        }
        for (index, &item) in items.iter().enumerate().rev() {
            self.pending.push(Piece::Term(item, depth + 1));
            if index > 0 {
                self.pending.push(Piece::Text(b","));
            }
        }
    }

    fn tail(&mut self, out: &mut Vec<u8>, tail: Term<'h>, depth: usize, count: usize) {
        match self.cx.view(tail) {
            View::Atom(crate::base::Atom::NIL) => out.push(b']'),
            View::Cons(..) if count >= self.limits.items => out.extend(b",...]"),
            View::Cons(head, tail) => {
                out.push(b',');
                self.pending
                    .extend([Piece::Tail(tail, depth, count + 1), Piece::Term(head, depth + 1)]);
            }
            _ => {
                out.push(b'|');
                self.pending.extend([Piece::Text(b"]"), Piece::Term(tail, depth + 1)]);
            }
        }
    }
}

/// Whether an atom reads back with no quotes.
fn is_bare(name: &[u8]) -> bool {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    match name {
        b"[]" => true,
        [b'a'..=b'z' | 128.., rest @ ..] => rest.iter().all(is_letter),
        _ => !name.is_empty() && name.iter().all(|byte| SYMBOLS.contains(byte)),
    }
}

fn write_string(out: &mut Vec<u8>, bytes: &[u8]) {
    out.push(b'"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => out.extend([b'\\', byte]),
            32..=126 => out.push(byte),
            _ => out.extend(format!("\\{byte:03o}").bytes()),
        }
    }
    out.push(b'"');
}

impl<'h> Cx<'h> {
    /// A term as reports show it: cut short where it is long, deep or cyclic.
    pub(crate) fn brief(self, term: Term<'h>) -> String {
        self.cut_short(term, Style::Brief, Limits::BRIEF, BRIEF_BYTES)
    }

    /// A term with names for its variables. With no limits, it must not be cyclic.
    pub(crate) fn sketch(self, term: Term<'h>, limits: Limits) -> String {
        let bytes = match limits {
            Limits::NONE => usize::MAX / 2,
            Limits::BRIEF => BRIEF_BYTES,
            _ => SKETCH_BYTES,
        };
        self.cut_short(term, Style::Sketch, limits, bytes)
    }

    fn cut_short(self, term: Term<'h>, style: Style, limits: Limits, bytes: usize) -> String {
        let mut out = Vec::new();
        let is_whole = Printer { style, limits, ..Printer::new(self, term) }.write(&mut out, bytes);
        if !is_whole || out.len() > 2 * bytes {
            out.truncate(2 * bytes);
            out.extend(b"...");
        }
        String::from_utf8_lossy(&out).into_owned()
    }
}

/// A float as `putt` writes it: sixteen significant digits at most, and always a point.
pub(crate) fn float_text(value: f64) -> String {
    let scientific = format!("{value:.15e}");
    let Some((digits, exponent)) = scientific.split_once('e') else {
        return scientific.to_lowercase();
    };
    let trim = |digits: &str| match digits.split_once('.') {
        Some((whole, fraction)) => format!("{whole}.{:0<1}", fraction.trim_end_matches('0')),
        None => format!("{digits}.0"),
    };
    match exponent.parse::<i32>().unwrap_or(0) {
        exponent @ -4..16 => trim(&format!("{value:.*}", (15 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trim(digits)),
    }
}
