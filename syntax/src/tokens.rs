//! Splits bytes into tokens, and works out the value of each literal.

use std::ops::Range;

use pest::Parser;

use crate::Error;
use crate::numbers::Number;
use crate::term::Shape;
use grammar::{Grammar, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "tokens.pest"]
    pub struct Grammar;
}

pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

#[derive(Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Range<usize>,
}

#[derive(PartialEq, Debug)]
pub enum TokenKind {
    Atom(Vec<u8>),
    /// A variable or a string.
    Leaf(Shape),
    Number(Number),
    Open(Bracket),
    Close(Bracket),
    Comma,
    Bar,
    FullStop,
    Invalid(Flaw),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Bracket {
    Round,
    Square,
    Curly,
}

/// What is wrong with a token, and how to put it right.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Flaw(pub &'static str, pub &'static str);

const UNCLOSED_COMMENT: Flaw = Flaw("this comment never ends", "end it with `*/`");
const UNCLOSED_QUOTE: Flaw = Flaw(
    "this quote is never closed",
    "quoted text may span lines, so the quote that lacks its partner may be an earlier one",
);
const BAD_DIGITS: Flaw = Flaw(
    "this is not a number in its base",
    "a base is from 2 to 36 and each digit is below it, as in `16'ff`",
);
const BAD_ESCAPE: Flaw =
    Flaw("an escape here does not stand for a byte", r"the largest are `\377` and `\xff`");

/// The tokens and the comments of a text.
pub fn split(text: &[u8]) -> Result<(Vec<Token>, Vec<Range<usize>>), Error> {
    if text.starts_with(b"\xFF\xFE") || text.starts_with(b"\xFE\xFF") || is_bare_utf16(text) {
        return Err(Error::new("this text is in UTF-16", 0..0).hint("save it as UTF-8"));
    }
    let skipped = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let ascii: String = text[skipped..].iter().map(|&byte| stand_in(byte)).collect();
    let pairs = Grammar::parse(Rule::text, &ascii)
        .map_err(|_| Error::new("this text cannot be split into tokens", 0..0))?;

    let mut tokens = Vec::<Token>::new();
    let mut comments = Vec::new();
    for pair in pairs {
        let span = pair.as_span().start() + skipped..pair.as_span().end() + skipped;
        if pair.as_rule() == Rule::comment {
            comments.push(span);
        } else if let Some(kind) = token_kind(pair.as_rule(), &text[span.clone()]) {
            push_joining_strings(&mut tokens, Token { kind, span });
        }
    }
    Ok((tokens, comments))
}

/// Without its byte-order mark, UTF-16 shows as ASCII with a zero beside each character.
fn is_bare_utf16(text: &[u8]) -> bool {
    matches!(text, [0, 1..=127, 0, 1..=127, ..] | [1..=127, 0, 1..=127, 0, ..])
}

/// pest reads only UTF-8, so it gets one ASCII character of the same class for each byte.
fn stand_in(byte: u8) -> char {
    match byte {
        b'\n' | b'\r' => '\n',
        0..=32 | 127 => ' ',
        128.. => '\x01',
        _ => char::from(byte),
    }
}

fn push_joining_strings(tokens: &mut Vec<Token>, token: Token) {
    if let TokenKind::Leaf(Shape::String(more)) = &token.kind
        && let Some(Token { kind: TokenKind::Leaf(Shape::String(bytes)), span }) = tokens.last_mut()
    {
        bytes.extend(more);
        span.end = token.span.end;
    } else {
        tokens.push(token);
    }
}

fn token_kind(rule: Rule, text: &[u8]) -> Option<TokenKind> {
    let kind = match rule {
        Rule::variable => Ok(TokenKind::Leaf(Shape::Variable(text.to_vec()))),
        Rule::name | Rule::symbols | Rule::solo => Ok(TokenKind::Atom(text.to_vec())),
        Rule::quoted => unquote(text).map(TokenKind::Atom),
        Rule::string => unquote(text).map(|bytes| TokenKind::Leaf(Shape::String(bytes))),
        Rule::character => Ok(TokenKind::Number(Number::character(*text.last()?))),
        Rule::decimal => Number::integer(text, 10).map(TokenKind::Number).ok_or(BAD_DIGITS),
        Rule::based => Number::based_integer(text).map(TokenKind::Number).ok_or(BAD_DIGITS),
        Rule::float => Ok(TokenKind::Number(Number::float(text)?)),
        Rule::comma => Ok(TokenKind::Comma),
        Rule::bar => Ok(TokenKind::Bar),
        Rule::full_stop => Ok(TokenKind::FullStop),
        Rule::open_round => Ok(TokenKind::Open(Bracket::Round)),
        Rule::open_square => Ok(TokenKind::Open(Bracket::Square)),
        Rule::open_curly => Ok(TokenKind::Open(Bracket::Curly)),
        Rule::close_round => Ok(TokenKind::Close(Bracket::Round)),
        Rule::close_square => Ok(TokenKind::Close(Bracket::Square)),
        Rule::close_curly => Ok(TokenKind::Close(Bracket::Curly)),
        Rule::unclosed_comment => Err(UNCLOSED_COMMENT),
        Rule::unclosed_quote => Err(UNCLOSED_QUOTE),
        _ => return None,
    };
    Some(kind.unwrap_or_else(TokenKind::Invalid))
}

/// The bytes that a string or a quoted atom stands for.
fn unquote(text: &[u8]) -> Result<Vec<u8>, Flaw> {
    let quote = text[0];
    let mut rest = &text[1..text.len() - 1];
    let mut bytes = Vec::new();
    loop {
        let (byte, after) = match rest {
            [] => return Ok(bytes),
            [b'\\', b'\r', b'\n', after @ ..] | [b'\\', b'\n', after @ ..] => (None, after),
            [b'\r', b'\n', after @ ..] => (Some(b'\n'), after),
            [b'\\', b'0'..=b'7', ..] => numeric_escape(&rest[1..], 8, 3)?,
            [b'\\', b'x', digit, ..] if digit.is_ascii_hexdigit() => {
                numeric_escape(&rest[2..], 16, usize::MAX)?
            }
            [b'\\', letter, after @ ..] => (Some(named_escape(*letter)), after),
            [first, _, after @ ..] if *first == quote => (Some(quote), after),
            [byte, after @ ..] => (Some(*byte), after),
        };
        bytes.extend(byte);
        rest = after;
    }
}

fn numeric_escape(text: &[u8], base: u32, most: usize) -> Result<(Option<u8>, &[u8]), Flaw> {
    let length = text.iter().take(most).take_while(|&&it| char::from(it).is_digit(base)).count();
    let (digits, after) = text.split_at(length);
    let byte = u8::from_str_radix(&String::from_utf8_lossy(digits), base);
    Ok((Some(byte.map_err(|_| BAD_ESCAPE)?), after))
}

fn named_escape(letter: u8) -> u8 {
    match letter {
        b'a' => 7,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 11,
        b'f' => 12,
        b'r' => b'\r',
        other => other,
    }
}
