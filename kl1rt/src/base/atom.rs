//! Atoms.

/// A symbolic atom: a number in its program's table of names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Atom(u32);

impl Atom {
    /// `[]`, the first name in every table.
    pub const NIL: Self = Self(0);
    /// `'.'`, the second.
    pub const DOT: Self = Self(1);

    /// The atom with this number.
    #[inline(always)]
    #[must_use]
    pub const fn new(index: u32) -> Self {
        Self(index)
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> u32 {
        self.0
    }
}
