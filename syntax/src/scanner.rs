//! Finds where a clause ends in text that is still arriving.

use crate::tokens::BYTE_ORDER_MARK;

/// Looks for the end of one clause in a growing buffer, reading each byte once.
#[derive(Clone, Debug, Default)]
pub struct ClauseScanner {
    scanned: usize,
    state: State,
}

/// The token in which the last byte lies.
#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Between,
    Word,
    Zeros,
    Digits,
    /// After `0'`.
    Character,
    Symbols,
    /// After a `.` that begins a token.
    Dot,
    /// After a `/` that begins a token.
    Slash,
    LineComment,
    BlockComment,
    BlockCommentStar,
    Quoted(u8),
    Escape(u8),
}

impl ClauseScanner {
    /// The length of the first clause of `buffer`, with the byte of layout after its full stop.
    ///
    /// After `None`, call again once the buffer has grown; when the input ends, all that is left is
    /// the last clause. After `Some`, the scanner is as new, ready for the bytes that follow.
    pub fn find_end(&mut self, buffer: &[u8]) -> Option<usize> {
        while let Some(&byte) = buffer.get(self.scanned) {
            self.scanned += 1;
            if matches!(self.state, State::Dot) && matches!(byte, 0..=32 | 127) {
                return Some(std::mem::take(self).scanned);
            }
            let after_mark = buffer[..self.scanned] == *BYTE_ORDER_MARK;
            self.state = if after_mark { State::Between } else { self.state.after(byte) };
        }
        None
    }
}

impl State {
    fn after(self, byte: u8) -> Self {
        let is_letter = byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 128;
        let is_symbol = br"+-*/\^<>=~:.?@#$&`".contains(&byte);
        match (self, byte) {
            (Self::LineComment, b'\n' | b'\r')
            | (Self::BlockCommentStar, b'/')
            | (Self::Character, _) => Self::Between,
            (Self::LineComment, _) => self,
            (Self::BlockComment | Self::BlockCommentStar, b'*') => Self::BlockCommentStar,
            (Self::BlockComment | Self::BlockCommentStar, _) | (Self::Slash, b'*') => {
                Self::BlockComment
            }
            // A doubled quote needs no state: it closes the text and opens it again.
            (Self::Quoted(quote), _) if byte == quote => Self::Between,
            (Self::Quoted(quote), b'\\') => Self::Escape(quote),
            (Self::Quoted(quote) | Self::Escape(quote), _) => Self::Quoted(quote),
            (Self::Zeros, b'\'') => Self::Character,
            (Self::Digits, b'\'') => Self::Word,
            (Self::Word, _) if is_letter => self,
            (Self::Symbols | Self::Dot | Self::Slash, _) if is_symbol => Self::Symbols,
            (Self::Digits, b'0') | (_, b'1'..=b'9') => Self::Digits,
            (_, b'0') => Self::Zeros,
            (_, b'.') => Self::Dot,
            (_, b'/') => Self::Slash,
            (_, b'%') => Self::LineComment,
            (_, b'"' | b'\'') => Self::Quoted(byte),
            _ if is_letter => Self::Word,
            _ if is_symbol => Self::Symbols,
            _ => Self::Between,
        }
    }
}
