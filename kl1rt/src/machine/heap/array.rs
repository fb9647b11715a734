//! Vectors and strings, updated in constant time with every old version still readable.
//!
//! One version of an array owns the elements. An update changes them in place, hands them to a
//! new version, and leaves in the old one only how it differs from the new.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops::Range;

use super::elements::{Elements, Layout, Width};
use super::generation;
use super::word::{Kind, Word};
use super::{Brand, Cx, Term};
use crate::base::Int;

const LITERAL: u32 = 1;

/// One version of a vector or a string.
#[derive(Clone, Copy)]
pub(crate) struct Array<'h>(*mut Word, Brand<'h>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArrayKind {
    Vector,
    String,
}

impl<'h> Elements<'h> {
    #[inline(always)]
    fn into_array(self, cx: Cx<'h>) -> Array<'h> {
        let payload = [Term::new(self.word()), Term::new(Word::ZERO)];
        let header = Word::header(self.layout().versions().0, 2, 0);
        Array(cx.boxed(header, &payload).0.header_address(), PhantomData)
    }

    #[cold]
    #[inline(never)]
    fn replace_in_copy(
        self,
        cx: Cx<'h>,
        index: usize,
        value: Term<'h>,
    ) -> Option<(Term<'h>, Array<'h>)> {
        let copy = self.copy(cx);
        Some((copy.replace(cx, index, value)?, copy.into_array(cx)))
    }
}

impl<'h> Array<'h> {
    /// # Safety
    /// `object` is the header of a version of an array in the heap branded `'h`.
    #[inline(always)]
    pub(super) unsafe fn at(object: *mut Word) -> Self {
        Self(object, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn term(self) -> Term<'h> {
        Term::new(Word::boxed(self.0))
    }

    #[inline(always)]
    fn words(self) -> [Word; 3] {
        // SAFETY: every version has a header and two slots (1, 2, 3).
        unsafe { self.0.cast::<[Word; 3]>().read() }
    }

    #[inline(always)]
    fn set_words(self, cx: Cx<'h>, header: Word, first: Word, second: Word) {
        // SAFETY: as in `words`; each caller writes a whole, well-formed version.
        unsafe {
            self.0.write(header);
            cx.store(self.0, self.0.add(1), first);
            cx.store(self.0, self.0.add(2), second);
        }
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> ArrayKind {
        match self.words()[0].kind() {
            Kind::VECTOR | Kind::OLD_VECTOR => ArrayKind::Vector,
            _ => ArrayKind::String,
        }
    }

    #[inline(always)]
    fn owned_elements(self) -> Option<Elements<'h>> {
        let [header, elements, _] = self.words();
        let layout = match header.kind() {
            Kind::VECTOR => Layout::Terms,
            Kind::STRING => Layout::Bytes,
            Kind::WIDE_STRING => Layout::Packed,
            _ => return None,
        };
        // SAFETY: a version of one of these kinds points to such elements (3).
        Some(unsafe { Elements::at(elements.header_address(), layout) })
    }

    #[inline(always)]
    fn elements(self, cx: Cx<'h>) -> Elements<'h> {
        self.owned_elements().unwrap_or_else(|| self.regain_elements(cx))
    }

    /// A version near the owner takes the elements back by undoing the updates between them. A
    /// distant one takes a copy; otherwise alternating between two distant versions would undo all
    /// those updates each time.
    #[cold]
    #[inline(never)]
    fn regain_elements(self, cx: Cx<'h>) -> Elements<'h> {
        let mut versions = Vec::new();
        let mut owner = self;
        let shared = loop {
            match owner.owned_elements() {
                Some(elements) => break elements,
                None => versions.push(owner),
            }
            owner = Self(owner.words()[1].header_address(), PhantomData);
        };
        let is_near = versions.len().pow(2) <= shared.len();
        let elements = if is_near { shared } else { shared.copy(cx) };
        for version in versions.into_iter().rev() {
            let [header, _, element] = version.words();
            let undone = elements.replace(cx, header.detail() as usize, Term::new(element));
            if is_near && let Some(undone) = undone {
                owner.set_words(cx, header, version.term().0, undone.0);
                owner = version;
            }
        }
        let header = Word::header(elements.layout().versions().0, 2, 0);
        self.set_words(cx, header, elements.word(), Word::ZERO);
        elements
    }

    #[inline(always)]
    pub(crate) fn len(self, cx: Cx<'h>) -> usize {
        self.elements(cx).len()
    }

    /// `None` for a vector.
    #[inline(always)]
    pub(crate) fn width(self, cx: Cx<'h>) -> Option<Width> {
        self.elements(cx).width()
    }

    /// The element at an index. That of a string is an integer.
    #[inline(always)]
    pub(crate) fn get(self, cx: Cx<'h>, index: Int) -> Option<Term<'h>> {
        self.elements(cx).get(index.get() as usize)
    }

    /// The old element and the new version; `None` if the index or the value does not fit.
    #[inline(always)]
    pub(crate) fn set(self, cx: Cx<'h>, index: Int, value: Term<'h>) -> Option<(Term<'h>, Self)> {
        let index = index.get() as usize;
        let elements = self.elements(cx);
        if self.words()[0].detail() == LITERAL {
            return elements.replace_in_copy(cx, index, value);
        }
        let old = elements.replace(cx, index, value)?;
        let new = elements.into_array(cx);
        let header = Word::header(elements.layout().versions().1, 2, index as u32);
        self.set_words(cx, header, new.term().0, old.0);
        Some((old, new))
    }

    /// Changes an element in place, with no new version. It is for the private state of a builtin.
    #[inline]
    pub(crate) fn overwrite(self, cx: Cx<'h>, index: usize, value: Term<'h>) {
        self.elements(cx).replace(cx, index, value);
    }

    /// Reads what [`Self::overwrite`] writes.
    #[inline]
    pub(crate) fn slot(self, cx: Cx<'h>, index: usize) -> Term<'h> {
        self.elements(cx).get(index).unwrap_or(Term::NIL)
    }

    /// Marks an array as a literal, which updates copy. A literal lives for ever, so as an old
    /// version it would keep every later one alive.
    pub(crate) fn into_literal(self, cx: Cx<'h>) -> Self {
        let elements = self.elements(cx);
        let header = Word::header(elements.layout().versions().0, 2, LITERAL);
        self.set_words(cx, header, elements.word(), Word::ZERO);
        self
    }

    pub(crate) fn to_terms(self, cx: Cx<'h>) -> Vec<Term<'h>> {
        let elements = self.elements(cx);
        (0..elements.len()).map(|index| elements.get(index).unwrap_or(Term::NIL)).collect()
    }

    /// The bytes of a string, or the text of a wide one in UTF-8.
    pub(crate) fn to_bytes(self, cx: Cx<'h>) -> Vec<u8> {
        // SAFETY: copied before anything can change them.
        unsafe { self.elements(cx).bytes() }.map_or_else(|| self.encode(cx), <[u8]>::to_vec)
    }

    /// As [`Self::to_bytes`], onto the end of a buffer.
    pub(crate) fn append_bytes(self, cx: Cx<'h>, buffer: &mut Vec<u8>) {
        // SAFETY: copied before anything can change them.
        match unsafe { self.elements(cx).bytes() } {
            Some(bytes) => buffer.extend_from_slice(bytes),
            None => buffer.extend(self.encode(cx)),
        }
    }

    /// Compares two strings by their elements, and then by their widths.
    pub(crate) fn compare_bytes(self, cx: Cx<'h>, other: Self) -> Ordering {
        let (theirs, mine) = (other.elements(cx), self.elements(cx));
        // SAFETY: regaining elements is the only change here, and no slice is used after it.
        unsafe {
            let (Some(mine), Some(theirs)) = (mine.bytes(), theirs.bytes()) else {
                return self.compare_codes(cx, other);
            };
            if other.owned_elements().is_some() {
                return mine.cmp(theirs);
            }
            // They are versions of one string, and only one can have the elements at a time.
            let mine = mine.to_vec();
            Some(&mine[..]).cmp(&other.elements(cx).bytes())
        }
    }
}

impl<'h> Term<'h> {
    /// The array, if this is a vector or a string of bytes that owns its elements: the fast case.
    #[inline(always)]
    pub(crate) fn as_current(self, kind: ArrayKind) -> Option<Array<'h>> {
        let kind = if kind == ArrayKind::Vector { Kind::VECTOR } else { Kind::STRING };
        Some(Array(self.object(kind)?, PhantomData))
    }

    /// Whether two strings are equal, if both are [current](Self::as_current).
    #[inline(always)]
    pub(crate) fn equals_string(self, other: Self) -> Option<bool> {
        // SAFETY: nothing changes them while they are compared.
        self.has_bytes(unsafe { other.as_current(ArrayKind::String)?.owned_elements()?.bytes()? })
    }

    /// The order of two strings, if both are [current](Self::as_current).
    #[inline(always)]
    pub(crate) fn order_string(self, other: Self) -> Option<Ordering> {
        let elements = |term: Self| term.as_current(ArrayKind::String)?.owned_elements();
        // SAFETY: nothing changes them while they are compared.
        let (mine, theirs) = unsafe { (elements(self)?.bytes()?, elements(other)?.bytes()?) };
        // Keys mostly differ within a few bytes, which does not pay for a call of `memcmp`.
        let (mut index, most) = (0, mine.len().min(theirs.len()).min(8));
        while index < most {
            if mine[index] != theirs[index] {
                return Some(mine[index].cmp(&theirs[index]));
            }
            index += 1;
        }
        Some(mine.cmp(theirs))
    }

    /// Whether a string consists of these bytes, if it is [current](Self::as_current).
    #[inline(always)]
    pub(crate) fn has_bytes(self, bytes: &[u8]) -> Option<bool> {
        // SAFETY: nothing changes them while they are compared.
        let own = unsafe { self.as_current(ArrayKind::String)?.owned_elements()?.bytes()? };
        Some(own.len() == bytes.len() && own.first() == bytes.first() && own == bytes)
    }
}

impl<'h> Cx<'h> {
    /// `{items...}`
    #[inline]
    #[must_use]
    pub fn vector(self, items: &[Term<'h>]) -> Term<'h> {
        self.new_vector(items).term()
    }

    #[inline]
    pub(crate) fn new_vector(self, items: &[Term<'h>]) -> Array<'h> {
        Elements::from_terms(self, items).into_array(self)
    }

    pub(crate) fn string(self, bytes: &[u8]) -> Term<'h> {
        self.new_string(bytes).term()
    }

    pub(crate) fn new_string(self, bytes: &[u8]) -> Array<'h> {
        Elements::from_bytes(self, bytes).into_array(self)
    }

    /// A code that does not fit the width becomes 0.
    pub(crate) fn string_of(self, width: Width, codes: &[u32]) -> Array<'h> {
        let string = self.zeros(Some(width), codes.len());
        let string = string.unwrap_or_else(|| generation::out_of_memory(codes.len()));
        for (index, &code) in codes.iter().enumerate() {
            string.overwrite(self, index, i64::from(code).into());
        }
        string
    }

    /// Some parts of arrays of one width, end to end. `None` if a range does not fit its array, or
    /// there is not that much memory.
    pub(crate) fn concatenation<const N: usize>(
        self,
        parts: [(Array<'h>, Range<usize>); N],
    ) -> Option<Array<'h>> {
        let (width, mut length) = (parts.first()?.0.width(self), 0);
        for (array, range) in &parts {
            let fits = range.start <= range.end && range.end <= array.len(self);
            length += fits.then(|| range.len())?;
        }
        let (whole, mut position) = (Elements::new(self, width, length)?, 0);
        for (array, range) in parts {
            // Two parts may be versions of one array, so each gets its elements just before it is
            // copied.
            whole.copy_in(self, position, array.elements(self), range.clone());
            position += range.len();
        }
        Some(whole.into_array(self))
    }

    /// A string of zeros, or with no width a vector. `None` if there is not that much memory.
    pub(crate) fn zeros(self, width: Option<Width>, length: usize) -> Option<Array<'h>> {
        Some(Elements::new(self, width, length)?.into_array(self))
    }
}
