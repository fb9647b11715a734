//! What every [`Read`](super::Read) needs: a limit on depth, and errors that show the term.

use super::packed::Word;
use super::{CopyError, Exporter};
use crate::base::Atom;
use crate::host::Error;
use crate::host::value::{MAX_DEPTH, too_deep};
use crate::machine::{Term, View};

impl<'h> Exporter<'h> {
    /// Runs `read` one level further in.
    #[inline]
    pub(super) fn nest<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, CopyError>,
    ) -> Result<T, CopyError> {
        if self.depth > MAX_DEPTH {
            return Err(CopyError::Invalid(too_deep()));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    pub(super) fn word(&mut self, word: Word) -> Atom {
        self.known.atom(self.cx, word)
    }

    /// Why a term is not what was expected: it may only be unbound as yet.
    #[cold]
    pub(super) fn mismatch(&self, expected: &str, term: Term<'h>) -> CopyError {
        if let View::Unbound(_) = self.cx.inspect(term) {
            return CopyError::Unbound;
        }
        let found = self.cx.brief(term);
        let whole = self.within.map(|it| format!(" in {}", self.cx.brief(it))).unwrap_or_default();
        CopyError::Invalid(Error::conversion(format!(
            "expected {expected}, but found {found}{whole}"
        )))
    }

    /// As [`Self::mismatch`]. Where a functor is a vector, its name may be what is unbound.
    #[cold]
    pub(super) fn functor_mismatch(&self, expected: &str, term: Term<'h>) -> CopyError {
        if let View::Vector(vector) = self.cx.view(term)
            && self.cx.is_pimos()
            && let Some(&name) = vector.to_terms(self.cx).first()
            && let View::Unbound(_) = self.cx.inspect(name)
        {
            return CopyError::Unbound;
        }
        self.mismatch(expected, term)
    }
}
