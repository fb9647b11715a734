//! Strings of any width, as codes and as text.

use std::cmp::Ordering;
use std::io::Write;

use crate::base::Int;
use crate::machine::{Array, Cx, Term, Width};

impl<'h> Array<'h> {
    pub(crate) fn to_codes(self, cx: Cx<'h>) -> Vec<u32> {
        self.to_terms(cx).into_iter().filter_map(Term::as_int).map(|it| it.get() as u32).collect()
    }

    /// The characters of a string, with an `Err` for each code that is not one. A 16-bit string is
    /// UTF-16.
    pub(crate) fn characters(self, cx: Cx<'h>) -> Vec<Result<char, u32>> {
        let codes = self.to_codes(cx).into_iter();
        if self.width(cx) == Some(Width::Sixteen) {
            let decoded = char::decode_utf16(codes.map(|code| code as u16));
            decoded.map(|it| it.map_err(|error| error.unpaired_surrogate().into())).collect()
        } else {
            codes.map(|code| char::from_u32(code).ok_or(code)).collect()
        }
    }

    /// The bits in each element of a string.
    #[inline]
    pub(crate) fn bits(self, cx: Cx<'h>) -> Int {
        Int::new(self.width(cx).map_or(0, |width| width as i64))
    }

    /// Whether this is a string of other than 8 bits.
    pub(crate) fn is_wide(self, cx: Cx<'h>) -> bool {
        self.width(cx).is_some_and(|width| width != Width::Eight)
    }

    /// A wide string in UTF-8.
    #[cold]
    pub(crate) fn encode(self, cx: Cx<'h>) -> Vec<u8> {
        let characters = self.characters(cx).into_iter();
        characters.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into()
    }

    /// The order of two strings of which either is wide.
    #[cold]
    pub(crate) fn compare_codes(self, cx: Cx<'h>, other: Self) -> Ordering {
        (self.to_codes(cx), self.width(cx)).cmp(&(other.to_codes(cx), other.width(cx)))
    }

    /// Writes what stands between the quotes of a wide string.
    pub(crate) fn write_escaped(self, cx: Cx<'h>, out: &mut Vec<u8>) {
        for character in self.characters(cx) {
            // Writing to a `Vec` cannot fail.
            let _ = match character {
                Ok(mark @ ('"' | '\\')) => write!(out, "\\{mark}"),
                Ok(control @ ..' ') => write!(out, "\\{:03o}", u32::from(control)),
                Ok(character) => write!(out, "{character}"),
                Err(code) => write!(out, "\\u{{{code:x}}}"),
            };
        }
    }
}
