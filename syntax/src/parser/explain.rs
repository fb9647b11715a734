//! Says why the parser stopped, and guesses what was meant.

use std::ops::Range;

use super::{Parser, Unfinished};
use crate::Error;
use crate::numbers::Number;
use crate::operators::Fixity;
use crate::term::Shape;
use crate::tokens::{Bracket, Flaw, Token, TokenKind};

/// Characters that pass for KL1's own but are read as letters.
const LOOKALIKES: &[(&str, Flaw)] = &[
    ("\u{3000}\u{a0}", Flaw("a full-width or no-break space is not layout", "use a plain space")),
    ("‘’“”", Flaw("a curly quote does not quote", "use `'` or `\"`")),
    ("（），．｜", Flaw("full-width punctuation is read as a letter", "use its ASCII form")),
];

impl Parser<'_> {
    /// The next token cannot begin a term.
    pub(super) fn missing_term(&self) -> Error {
        let hint = match (self.previous(), self.peek(0)) {
            (Some(TokenKind::Open(Bracket::Round)), Some(TokenKind::Close(Bracket::Round))) => {
                "a name with no arguments takes no brackets"
            }
            (Some(TokenKind::Comma), _) => "remove the comma before this, or add a term",
            (Some(TokenKind::Bar), _) | (_, Some(TokenKind::Bar)) => {
                "write `true` for an empty guard or body"
            }
            _ => "a term is a variable, a number, an atom, a string or a structure",
        };
        self.flaw().unwrap_or_else(|| self.expected("a term").hint(hint))
    }

    /// The next token cannot follow the term before it.
    pub(super) fn cannot_continue(&self) -> Error {
        let bracket = self.open.iter().rev().find_map(|&(start, term)| {
            let expected = match term {
                Unfinished::Operation(..) => return None,
                Unfinished::Group => "an operator or `)`",
                Unfinished::Compound(..) => "`,` or `)`",
                Unfinished::Vector => "`,` or `}`",
                Unfinished::List => "`,`, `|` or `]`",
                Unfinished::ListTail => "`]`",
            };
            Some((self.tokens[start.token].span.clone(), expected))
        });
        let (opening, expected) = bracket.unzip();
        let at_end = matches!(self.peek(0), None | Some(TokenKind::FullStop | TokenKind::Close(_)));
        self.flaw().unwrap_or_else(|| {
            let error = self.expected(expected.unwrap_or("an operator or a full stop"));
            let hint = self.likely_cause(opening.is_some());
            Error { unclosed: opening.filter(|_| at_end), ..error.hint(hint) }
        })
    }

    fn likely_cause(&self, in_brackets: bool) -> &'static str {
        use TokenKind::{Atom, Bar, Close, FullStop, Leaf, Open};
        let is = |name, fixity| self.operators.get(name, fixity).is_some();
        match (self.previous(), self.peek(0)) {
            (_, None | Some(FullStop | Close(_))) if in_brackets => "close the bracket first",
            (_, None) => "end the clause with `.`",
            (_, Some(Close(_))) => "no bracket is open here",
            (_, Some(Atom(name))) if name.starts_with(b".") => {
                "a full stop needs a space or a line break after it"
            }
            (Some(Atom(name)), _) if is(name, Fixity::Prefix) => {
                "this prefix operator binds too loosely to stand here: write `a * (-b)`, not `a * -b`"
            }
            (_, Some(Atom(name))) if is(name, Fixity::Infix) => {
                "operators clash here: add round brackets to show how they group"
            }
            (_, Some(Bar)) => "outside a list, a term with `|` needs round brackets of its own",
            (Some(Atom(_)), Some(Open(Bracket::Round))) => {
                "leave no space between a name and its arguments"
            }
            (Some(Leaf(Shape::Variable(_))), Some(Open(Bracket::Round))) => {
                "a name that takes arguments starts with a lower-case letter, or is quoted"
            }
            (Some(TokenKind::Number(Number::Int { .. })), Some(Atom(name)))
                if is_exponent(name) =>
            {
                "a float has digits on both sides of a point, as in `1.0e10`"
            }
            _ if in_brackets => "a comma or a closing bracket may be missing before this",
            _ => "a comma or a full stop may be missing before this",
        }
    }

    /// A bad token that explains the error better than the grammar does.
    fn flaw(&self) -> Option<Error> {
        let near = self.tokens.iter().take(self.next + 1).skip(self.next.saturating_sub(1));
        near.rev().find_map(|token| {
            let (Flaw(message, hint), span) = match token.kind {
                TokenKind::Invalid(flaw) => (flaw, token.span.clone()),
                _ => self.lookalike(token)?,
            };
            Some(Error::new(message, span).hint(hint))
        })
    }

    fn lookalike(&self, token: &Token) -> Option<(Flaw, Range<usize>)> {
        let word = str::from_utf8(&self.text[token.span.clone()]).ok()?;
        let is_quoted = word.starts_with(['"', '\'']);
        LOOKALIKES.iter().filter(|_| !is_quoted).find_map(|(characters, flaw)| {
            let (at, found) = word.char_indices().find(|&(_, it)| characters.contains(it))?;
            let start = token.span.start + at;
            Some((*flaw, start..start + found.len_utf8()))
        })
    }

    fn expected(&self, what: &str) -> Error {
        let Some(token) = self.tokens.get(self.next) else {
            let end = self.tokens.last().map_or(0, |token| token.span.end);
            return Error::new(format!("expected {what}, but the text ends"), end..end);
        };
        let text = String::from_utf8_lossy(&self.text[token.span.clone()]);
        let found = match token.kind {
            TokenKind::FullStop => "the end of the clause".to_owned(),
            TokenKind::Leaf(Shape::String(_)) => "a string".to_owned(),
            _ if text.len() > 40 || text.contains(char::is_control) => "another term".to_owned(),
            _ => format!("`{text}`"),
        };
        Error::new(format!("expected {what}, found {found}"), token.span.clone())
    }

    fn previous(&self) -> Option<&TokenKind> {
        Some(&self.tokens.get(self.next.checked_sub(1)?)?.kind)
    }
}

fn is_exponent(name: &[u8]) -> bool {
    matches!(name, [b'e', digits @ ..] if digits.iter().all(u8::is_ascii_digit))
}
