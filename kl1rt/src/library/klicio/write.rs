//! `putt` and `putwt`: terms with operators, quoted so that they can be read again.

use std::io::Write;

use kl1_syntax::{Fixity, Operator, OperatorType, Operators};

use super::Form;
use crate::base::{Atom, NativeError};
use crate::library::variable::{Content, Wrappers};
use crate::machine::{Cx, Term, View};
use crate::term::float_text;

const TOP_PRIORITY: u16 = 1200;
const ARGUMENT_PRIORITY: u16 = 999;
/// `|`, which is an operator whatever the table says.
const BAR: Operator = Operator { kind: OperatorType::Xfy, priority: 1100 };

/// Appends a term that is ground and finite, or nothing if it cannot be written.
pub(in crate::library) fn write_term<'h>(
    cx: Cx<'h>,
    term: Term<'h>,
    form: Form,
    operators: &Operators,
    out: &mut Vec<u8>,
) -> Result<(), NativeError> {
    let (start, wrappers) = (out.len(), (form == Form::Wrapped).then(|| Wrappers::of(cx)));
    let text = Text { out, last: Class::Other, follows_prefix: false };
    let outcome = Writer { cx, operators, wrappers, text, pending: Vec::new() }.run(term);
    outcome.inspect_err(|_| out.truncate(start))
}

enum Piece<'h> {
    /// With the highest priority that it may have without brackets.
    Term(Term<'h>, u16),
    /// What follows the items of a list written so far.
    Tail(Term<'h>),
    Infix(Atom),
    Postfix(Atom),
    Mark(u8),
}

struct Writer<'a, 'h> {
    cx: Cx<'h>,
    operators: &'a Operators,
    wrappers: Option<Wrappers>,
    text: Text<'a>,
    /// The next piece is the last.
    pending: Vec<Piece<'h>>,
}

/// How a name with a given arity is written.
struct Usage {
    operator: Option<Operator>,
    /// As in KLIC, the highest priority that the name has as any kind of operator.
    priority: u16,
}

impl<'h> Writer<'_, 'h> {
    fn run(mut self, term: Term<'h>) -> Result<(), NativeError> {
        self.term(term, TOP_PRIORITY)?;
        while let Some(piece) = self.pending.pop() {
            match piece {
                Piece::Term(term, limit) => self.term(term, limit)?,
                Piece::Tail(tail) => self.tail(tail)?,
                Piece::Infix(name) => match &*self.cx.name(name) {
                    &[mark @ (b',' | b';' | b'|')] => self.text.mark(mark),
                    name => self.text.atom(name),
                },
                Piece::Postfix(name) => self.text.atom(&self.cx.name(name)),
                Piece::Mark(mark) => self.text.mark(mark),
            }
        }
        Ok(())
    }

    /// The term behind any wrapper, or else the name of the variable that it stands for.
    fn open(&self, term: Term<'h>) -> Result<Result<View<'h>, Vec<u8>>, NativeError> {
        let view = |term| self.cx.with_functors(self.cx.view(term));
        let Some(wrappers) = &self.wrappers else { return Ok(Ok(view(term))) };
        Ok(match wrappers.open(self.cx, term)? {
            Content::Variable(name) => Err(name),
            Content::Value(term) | Content::Structure(term) => Ok(view(term)),
        })
    }

    fn term(&mut self, term: Term<'h>, limit: u16) -> Result<(), NativeError> {
        let cx = self.cx;
        match self.open(term)? {
            Err(name) => self.text.token(&name),
            Ok(View::Int(value)) => self.text.integer(value.get()),
            Ok(View::Float(value)) => self.text.token(float_text(value).as_bytes()),
            Ok(View::String(string)) if string.is_wide(cx) => {
                self.text.mark(b'"');
                string.write_escaped(cx, self.text.out);
                self.text.out.push(b'"');
            }
            Ok(View::String(string)) => self.text.string(&string.to_bytes(cx)),
            Ok(View::Atom(name)) => self.functor(name, &[], limit)?,
            Ok(View::Compound(name, args)) => self.functor(name, args, limit)?,
            Ok(View::Vector(vector)) => self.items(b'{', &vector.to_terms(cx), b'}'),
            Ok(View::Cons(head, tail)) => self.item(b'[', head, Piece::Tail(tail)),
            Ok(_) => return Err(cx.wait_or_type_error(term, "a term that can be written")),
        }
        Ok(())
    }

    fn tail(&mut self, tail: Term<'h>) -> Result<(), NativeError> {
        match self.open(tail)? {
            Ok(View::Atom(Atom::NIL)) => self.text.mark(b']'),
            Ok(View::Cons(head, tail)) => self.item(b',', head, Piece::Tail(tail)),
            _ => self.item(b'|', tail, Piece::Mark(b']')),
        }
        Ok(())
    }

    fn item(&mut self, before: u8, item: Term<'h>, after: Piece<'h>) {
        self.text.mark(before);
        self.pending.extend([after, Piece::Term(item, ARGUMENT_PRIORITY)]);
    }

    fn items(&mut self, open: u8, items: &[Term<'h>], close: u8) {
        self.text.mark(open);
        self.pending.push(Piece::Mark(close));
        for (index, &item) in items.iter().enumerate().rev() {
            self.pending.push(Piece::Term(item, ARGUMENT_PRIORITY));
            self.pending.extend((index > 0).then_some(Piece::Mark(b',')));
        }
    }

    fn usage(&self, name: &[u8], arity: usize) -> Usage {
        let [prefix, infix, postfix] = match name {
            b"|" => [None, Some(BAR), None],
            _ => self.operators.all_named(name),
        };
        let priorities = [prefix, infix, postfix].into_iter().flatten().map(|it| it.priority);
        let operator = match arity {
            1 => prefix.or(postfix),
            2 => infix,
            _ => None,
        };
        Usage { operator, priority: priorities.max().unwrap_or(0) }
    }

    fn functor(&mut self, atom: Atom, args: &[Term<'h>], limit: u16) -> Result<(), NativeError> {
        let name = self.cx.name(atom);
        let Usage { operator, priority } = self.usage(&name, args.len());
        if priority > limit {
            self.text.mark(b'(');
            self.pending.push(Piece::Mark(b')'));
        }
        match (operator, args) {
            (Some(it), &[left, right]) => self.pending.extend([
                Piece::Term(right, it.right_limit()),
                Piece::Infix(atom),
                Piece::Term(left, it.left_limit()),
            ]),
            (Some(it), &[left]) if it.kind.fixity() == Fixity::Postfix => {
                self.pending.extend([Piece::Postfix(atom), Piece::Term(left, it.left_limit())]);
            }
            // A minus before a digit would be read as part of the number.
            (Some(it), &[right])
                if *name != *b"-" || !self.starts_with_digit(right, it.right_limit())? =>
            {
                self.text.atom(&name);
                self.text.follows_prefix = true;
                self.pending.push(Piece::Term(right, it.right_limit()));
            }
            (_, []) => self.text.atom(&name),
            _ => {
                self.text.atom(&name);
                self.items(b'(', args, b')');
            }
        }
        Ok(())
    }

    fn starts_with_digit(&self, mut term: Term<'h>, mut limit: u16) -> Result<bool, NativeError> {
        loop {
            let (name, args) = match self.open(term)? {
                Ok(View::Int(value)) => return Ok(value >= 0),
                Ok(View::Float(value)) => return Ok(value.is_sign_positive()),
                Ok(View::Compound(name, args)) => (name, args),
                _ => return Ok(false),
            };
            let usage = self.usage(&self.cx.name(name), args.len());
            match usage.operator {
                Some(it) if usage.priority <= limit && it.kind.fixity() != Fixity::Prefix => {
                    (term, limit) = (args[0], it.left_limit());
                }
                _ => return Ok(false),
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Letter,
    Digit,
    Symbol,
    Quote,
    Other,
}

impl Class {
    fn of(byte: u8) -> Self {
        match byte {
            b'0'..=b'9' => Self::Digit,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | 128.. => Self::Letter,
            b'\'' => Self::Quote,
            b'+' | b'-' | b'*' | b'/' | b'\\' | b'^' | b'<' | b'>' | b'=' | b'~' | b':' | b'.'
            | b'?' | b'@' | b'#' | b'$' | b'&' | b'`' => Self::Symbol,
            _ => Self::Other,
        }
    }

    fn is_alphanumeric(self) -> bool {
        matches!(self, Self::Letter | Self::Digit)
    }

    /// Whether two tokens would be read as one.
    fn runs_into(self, next: Self) -> bool {
        match (self, next) {
            (Self::Symbol, Self::Symbol) | (Self::Quote | Self::Digit, Self::Quote) => true,
            _ => self.is_alphanumeric() && next.is_alphanumeric(),
        }
    }
}

/// Tokens, with a space between two only where one is needed.
struct Text<'a> {
    out: &'a mut Vec<u8>,
    last: Class,
    follows_prefix: bool,
}

impl Text<'_> {
    fn begin(&mut self, first: Class, last: Class) {
        if self.last.runs_into(first) {
            self.out.push(b' ');
        }
        (self.last, self.follows_prefix) = (last, false);
    }

    fn mark(&mut self, mark: u8) {
        if self.follows_prefix && mark == b'(' {
            self.out.push(b' ');
        }
        self.begin(Class::Other, Class::Other);
        self.out.push(mark);
    }

    fn token(&mut self, token: &[u8]) {
        if let (Some(&first), Some(&last)) = (token.first(), token.last()) {
            self.begin(Class::of(first), Class::of(last));
            self.out.extend_from_slice(token);
        }
    }

    fn integer(&mut self, value: i64) {
        self.begin(if value < 0 { Class::Symbol } else { Class::Digit }, Class::Digit);
        // Writing to a `Vec` cannot fail.
        let _ = write!(self.out, "{value}");
    }

    fn atom(&mut self, name: &[u8]) {
        let is_bare = match name {
            b"[]" | b"!" => true,
            [] | b"." | [b'/', b'*', ..] => false,
            [b'a'..=b'z' | 128.., ..] => name.iter().all(|&it| Class::of(it).is_alphanumeric()),
            _ => name.iter().all(|&it| Class::of(it) == Class::Symbol),
        };
        if is_bare {
            return self.token(name);
        }
        self.begin(Class::Quote, Class::Quote);
        self.out.push(b'\'');
        for &byte in name {
            self.out.extend(matches!(byte, b'\'' | b'\\').then_some(byte));
            self.out.push(byte);
        }
        self.out.push(b'\'');
    }

    fn string(&mut self, bytes: &[u8]) {
        self.mark(b'"');
        for &byte in bytes {
            match byte {
                b'"' | b'\\' => self.out.extend([b'\\', byte]),
                b'\n' => self.out.extend(br"\n"),
                ..32 => self.out.extend([b'\\', b'0', b'0' + byte / 8, b'0' + byte % 8]),
                _ => self.out.push(byte),
            }
        }
        self.out.push(b'"');
    }
}
