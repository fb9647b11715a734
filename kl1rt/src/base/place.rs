//! Places in KL1 source.

/// A line of KL1 source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Place(u32);

impl Place {
    const LINE_BITS: u32 = 20;
    pub(crate) const UNKNOWN: Self = Self(0);

    /// A line, counted from 1, of one of the program's files.
    #[inline(always)]
    #[must_use]
    pub const fn new(file: u32, line: u32) -> Self {
        let fits = file >> (32 - Self::LINE_BITS) == 0 && line >> Self::LINE_BITS == 0;
        if fits { Self(file << Self::LINE_BITS | line) } else { Self::UNKNOWN }
    }

    pub(crate) const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    pub(crate) fn file(self) -> usize {
        (self.0 >> Self::LINE_BITS) as usize
    }

    pub(crate) fn line(self) -> u32 {
        self.0 & ((1 << Self::LINE_BITS) - 1)
    }
}
