//! Vectors and strings, updated in constant time with every old version still readable.
//!
//! One version of an array owns the elements. An update changes them in place, hands them to a
//! new version, and leaves in the old one only how it differs from the new.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::{ptr, slice};

use super::space::{self, LARGEST_SMALL_OBJECT};
use super::word::{Kind, Word};
use super::{Brand, Cx, Term};
use crate::int::Int;

const LITERAL: u32 = 1;

/// One version of a vector or a string.
#[derive(Clone, Copy)]
pub(crate) struct Array<'h>(*mut Word, Brand<'h>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArrayKind {
    Vector,
    String,
}

impl ArrayKind {
    /// The kinds of the owning version, of an old version and of the elements.
    #[inline(always)]
    fn kinds(self) -> (Kind, Kind, Kind) {
        match self {
            Self::Vector => (Kind::VECTOR, Kind::OLD_VECTOR, Kind::TERMS),
            Self::String => (Kind::STRING, Kind::OLD_STRING, Kind::BYTES),
        }
    }
}

/// The elements of an array: a `TERMS` or `BYTES` object.
#[derive(Clone, Copy)]
struct Elements<'h>(*mut Word, ArrayKind, Brand<'h>);

impl<'h> Elements<'h> {
    /// All zero. `None` if there is not that much memory.
    fn new(cx: Cx<'h>, kind: ArrayKind, length: usize) -> Option<Self> {
        let header = Word::header(kind.kinds().2, 0, u32::try_from(length).ok()?);
        let words = header.payload().0;
        let object = if words < LARGEST_SMALL_OBJECT {
            cx.allocate(1 + words)
        } else {
            cx.try_allocate_elsewhere(1 + words)?
        };
        // SAFETY: fills the room just allocated.
        unsafe {
            object.write(header);
            object.add(1).write_bytes(0, words);
        }
        Some(Self(object, kind, PhantomData))
    }

    fn from_bytes(cx: Cx<'h>, kind: ArrayKind, length: usize, from: *const u8) -> Self {
        let new = Self::new(cx, kind, length).unwrap_or_else(|| space::out_of_memory(length));
        let bytes = if kind == ArrayKind::Vector { length * 8 } else { length };
        // SAFETY: each caller in this file passes `length` elements of this kind.
        unsafe { ptr::copy_nonoverlapping(from, new.start(), bytes) };
        new
    }

    fn copy(self, cx: Cx<'h>) -> Self {
        Self::from_bytes(cx, self.1, self.len(), self.start())
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        self.0.wrapping_add(1).cast()
    }

    #[inline(always)]
    fn len(self) -> usize {
        // SAFETY: this points to a header (1, 2, 3).
        unsafe { self.0.read() }.detail() as usize
    }

    #[inline(always)]
    fn get(self, index: usize) -> Option<Term<'h>> {
        if index >= self.len() {
            return None;
        }
        // SAFETY: the index is in range.
        Some(unsafe {
            match self.1 {
                ArrayKind::Vector => Term::new(self.0.add(1 + index).read()),
                ArrayKind::String => i64::from(self.start().add(index).read()).into(),
            }
        })
    }

    /// Returns the element that was there; `None` if the index or the value does not fit.
    #[inline(always)]
    fn replace(self, cx: Cx<'h>, index: usize, value: Term<'h>) -> Option<Term<'h>> {
        let old = self.get(index)?;
        // SAFETY: the index is in range, and elements are never lent (5).
        unsafe {
            match self.1 {
                ArrayKind::Vector => cx.store(self.0, self.0.add(1 + index), value.0),
                ArrayKind::String => {
                    self.start().add(index).write(u8::try_from(value.as_int()?.get()).ok()?);
                }
            }
        }
        Some(old)
    }

    #[inline(always)]
    fn into_array(self, cx: Cx<'h>) -> Array<'h> {
        let payload = [Term::new(Word::boxed(self.0)), Term::new(Word::ZERO)];
        Array(
            cx.boxed(Word::header(self.1.kinds().0, 2, 0), &payload).0.header_address(),
            PhantomData,
        )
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
        let kind = match header.kind() {
            Kind::VECTOR => ArrayKind::Vector,
            Kind::STRING => ArrayKind::String,
            _ => return None,
        };
        Some(Elements(elements.header_address(), kind, PhantomData))
    }

    #[inline(always)]
    fn elements(self, cx: Cx<'h>) -> Elements<'h> {
        self.owned_elements().unwrap_or_else(|| self.regain_elements(cx))
    }

    /// A version near the owner takes the elements back by undoing the updates between them. A
    /// far one takes a copy, or using two far versions by turns would pay the distance each time.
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
        let header = Word::header(elements.1.kinds().0, 2, 0);
        self.set_words(cx, header, Word::boxed(elements.0), Word::ZERO);
        elements
    }

    #[inline(always)]
    pub(crate) fn len(self, cx: Cx<'h>) -> usize {
        self.elements(cx).len()
    }

    /// The element of a string is an integer.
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
            let copy = elements.copy(cx);
            return Some((copy.replace(cx, index, value)?, copy.into_array(cx)));
        }
        let old = elements.replace(cx, index, value)?;
        let new = elements.into_array(cx);
        let header = Word::header(elements.1.kinds().1, 2, index as u32);
        self.set_words(cx, header, new.term().0, old.0);
        Some((old, new))
    }

    /// Changes an element for all who hold this version: for the private state of a builtin.
    #[inline]
    pub(crate) fn overwrite(self, cx: Cx<'h>, index: usize, value: Term<'h>) {
        self.elements(cx).replace(cx, index, value);
    }

    /// A literal lives for ever, so as an old version it would keep every later one alive.
    pub(crate) fn into_literal(self, cx: Cx<'h>) -> Self {
        let elements = self.elements(cx);
        let header = Word::header(elements.1.kinds().0, 2, LITERAL);
        self.set_words(cx, header, Word::boxed(elements.0), Word::ZERO);
        self
    }

    pub(crate) fn to_terms(self, cx: Cx<'h>) -> Vec<Term<'h>> {
        let elements = self.elements(cx);
        (0..elements.len()).filter_map(|index| elements.get(index)).collect()
    }

    /// The bytes of a string; none for a vector.
    pub(crate) fn to_bytes(self, cx: Cx<'h>) -> Vec<u8> {
        // SAFETY: copied before anything can change them.
        unsafe { self.bytes(cx) }.to_vec()
    }

    /// As [`Self::to_bytes`], onto the end of a buffer.
    pub(crate) fn append_bytes(self, cx: Cx<'h>, buffer: &mut Vec<u8>) {
        // SAFETY: copied before anything can change them.
        buffer.extend_from_slice(unsafe { self.bytes(cx) });
    }

    /// Compares two strings.
    pub(crate) fn compare_bytes(self, cx: Cx<'h>, other: Self) -> Ordering {
        other.elements(cx);
        // SAFETY: regaining elements is the only change here, and no slice is held across it.
        unsafe {
            let mine = self.bytes(cx);
            if other.owned_elements().is_some() {
                return mine.cmp(other.bytes(cx));
            }
            // They are versions of one string, and only one can have the elements at a time.
            let mine = mine.to_vec();
            mine[..].cmp(other.bytes(cx))
        }
    }

    /// # Safety
    /// The slice is dropped before any version of this string is updated or regains its elements.
    unsafe fn bytes(self, cx: Cx<'h>) -> &'h [u8] {
        let elements = self.elements(cx);
        let length = if elements.1 == ArrayKind::String { elements.len() } else { 0 };
        // SAFETY: the header counts the bytes (3); the caller sees that they stay as they are.
        unsafe { slice::from_raw_parts(elements.start(), length) }
    }
}

impl<'h> Term<'h> {
    /// The array, if this is one of that kind that owns its elements: the fast case.
    #[inline(always)]
    pub(crate) fn as_current(self, kind: ArrayKind) -> Option<Array<'h>> {
        Some(Array(self.object(kind.kinds().0)?, PhantomData))
    }
}

impl<'h> Cx<'h> {
    /// `{items...}`
    #[must_use]
    pub fn vector(self, items: &[Term<'h>]) -> Term<'h> {
        self.new_vector(items).term()
    }

    pub(crate) fn new_vector(self, items: &[Term<'h>]) -> Array<'h> {
        Elements::from_bytes(self, ArrayKind::Vector, items.len(), items.as_ptr().cast())
            .into_array(self)
    }

    pub(crate) fn string(self, bytes: &[u8]) -> Term<'h> {
        self.new_string(bytes).term()
    }

    pub(crate) fn new_string(self, bytes: &[u8]) -> Array<'h> {
        Elements::from_bytes(self, ArrayKind::String, bytes.len(), bytes.as_ptr()).into_array(self)
    }

    /// An array of zeros. `None` if there is not that much memory.
    pub(crate) fn zeros(self, kind: ArrayKind, length: usize) -> Option<Array<'h>> {
        Some(Elements::new(self, kind, length)?.into_array(self))
    }
}
