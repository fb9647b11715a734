//! The elements of a vector or a string. One of its versions owns them at a time.

use std::marker::PhantomData;
use std::ops::Range;
use std::{ptr, slice};

use super::generation::{self, LARGEST_SMALL_OBJECT};
use super::word::{Kind, Word};
use super::{Brand, Cx, Term};

/// The bits in each element of a string.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    One = 1,
    Eight = 8,
    Sixteen = 16,
    ThirtyTwo = 32,
}

impl Width {
    pub(crate) fn new(bits: i64) -> Option<Self> {
        [Self::One, Self::Eight, Self::Sixteen, Self::ThirtyTwo]
            .into_iter()
            .find(|&width| width as i64 == bits)
    }

    #[inline]
    pub(crate) fn largest(self) -> u32 {
        u32::MAX >> (32 - self as u32)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Terms,
    Bytes,
    /// Any other width. No element straddles two words.
    Packed,
}

impl Layout {
    /// The kinds of the version that owns such elements, and of an old version.
    #[inline(always)]
    pub fn versions(self) -> (Kind, Kind) {
        match self {
            Self::Terms => (Kind::VECTOR, Kind::OLD_VECTOR),
            Self::Bytes => (Kind::STRING, Kind::OLD_STRING),
            Self::Packed => (Kind::WIDE_STRING, Kind::OLD_WIDE_STRING),
        }
    }
}

/// A `TERMS` or `BITS` object.
#[derive(Clone, Copy)]
pub(super) struct Elements<'h>(*mut Word, Layout, Brand<'h>);

impl<'h> Elements<'h> {
    /// # Safety
    /// `object` is the header of elements with this layout in the heap branded `'h`.
    #[inline(always)]
    pub unsafe fn at(object: *mut Word, layout: Layout) -> Self {
        Self(object, layout, PhantomData)
    }

    /// All zero, and terms if there is no width. `None` if there is not that much memory.
    #[inline]
    pub fn new(cx: Cx<'h>, width: Option<Width>, length: usize) -> Option<Self> {
        // SAFETY: they are written at once.
        unsafe {
            let new = Self::unwritten(cx, width, length)?;
            new.0.add(1).write_bytes(0, new.header().payload().0);
            Some(new)
        }
    }

    /// # Safety
    /// The caller writes every word of them before anything else sees them.
    #[inline(always)]
    unsafe fn unwritten(cx: Cx<'h>, width: Option<Width>, length: usize) -> Option<Self> {
        let (kind, layout) = match width {
            None => (Kind::TERMS, Layout::Terms),
            Some(Width::Eight) => (Kind::BITS, Layout::Bytes),
            Some(_) => (Kind::BITS, Layout::Packed),
        };
        let bits = width.map_or(0, |width| width as usize);
        let header = Word::header(kind, bits, u32::try_from(length).ok()?);
        let words = header.payload().0;
        let object = if words < LARGEST_SMALL_OBJECT {
            cx.allocate(1 + words)
        } else {
            cx.try_allocate_elsewhere(1 + words)?
        };
        // SAFETY: the room is just allocated.
        unsafe { object.write(header) };
        Some(Self(object, layout, PhantomData))
    }

    /// # Safety
    /// `from` holds `length` elements of this width, laid out as they are here.
    #[inline(always)]
    unsafe fn copied(cx: Cx<'h>, width: Option<Width>, length: usize, from: *const u8) -> Self {
        // SAFETY: guaranteed by the caller. Bytes may leave a part of the last word, which is zero.
        unsafe {
            let new = Self::unwritten(cx, width, length);
            let new = new.unwrap_or_else(|| generation::out_of_memory(length));
            let words = new.header().payload().0;
            if new.1 == Layout::Bytes && words > 0 {
                new.0.add(words).write(Word::ZERO);
            }
            let bytes = if new.1 == Layout::Bytes { length } else { words * 8 };
            ptr::copy_nonoverlapping(from, new.start(), bytes);
            new
        }
    }

    #[inline(always)]
    pub fn from_terms(cx: Cx<'h>, items: &[Term<'h>]) -> Self {
        // SAFETY: a term is a word.
        unsafe { Self::copied(cx, None, items.len(), items.as_ptr().cast()) }
    }

    pub fn from_bytes(cx: Cx<'h>, bytes: &[u8]) -> Self {
        // SAFETY: these are bytes.
        unsafe { Self::copied(cx, Some(Width::Eight), bytes.len(), bytes.as_ptr()) }
    }

    pub fn copy(self, cx: Cx<'h>) -> Self {
        // SAFETY: the header describes these elements (3).
        unsafe { Self::copied(cx, self.width(), self.len(), self.start()) }
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        Word::boxed(self.0)
    }

    #[inline(always)]
    pub fn layout(self) -> Layout {
        self.1
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        self.0.wrapping_add(1).cast()
    }

    #[inline(always)]
    fn header(self) -> Word {
        // SAFETY: this points to a header (1, 2, 3).
        unsafe { self.0.read() }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.header().detail() as usize
    }

    #[inline(always)]
    pub fn width(self) -> Option<Width> {
        match self.1 {
            Layout::Terms => None,
            Layout::Bytes => Some(Width::Eight),
            Layout::Packed => Width::new(self.header().size() as i64),
        }
    }

    /// The word that holds a packed element, its bit offset, and its largest value.
    #[cold]
    fn field(self, index: usize) -> (*mut u64, usize, u64) {
        let bits = self.header().size();
        (self.0.wrapping_add(1 + index * bits / 64).cast(), index * bits % 64, (1 << bits) - 1)
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Term<'h>> {
        if index >= self.len() {
            return None;
        }
        // SAFETY: the index is in range.
        Some(unsafe {
            match self.1 {
                Layout::Terms => Term::new(self.0.add(1 + index).read()),
                Layout::Bytes => i64::from(self.start().add(index).read()).into(),
                Layout::Packed => {
                    let (word, shift, largest) = self.field(index);
                    ((word.read() >> shift & largest) as i64).into()
                }
            }
        })
    }

    /// Returns the element that was there; `None` if the index or the value does not fit.
    #[inline(always)]
    pub fn replace(self, cx: Cx<'h>, index: usize, value: Term<'h>) -> Option<Term<'h>> {
        let old = self.get(index)?;
        // SAFETY: the index is in range, and elements are never borrowed (5).
        unsafe {
            match self.1 {
                Layout::Terms => cx.store(self.0, self.0.add(1 + index), value.0),
                Layout::Bytes => {
                    self.start().add(index).write(u8::try_from(value.as_int()?.get()).ok()?);
                }
                Layout::Packed => {
                    let (word, shift, largest) = self.field(index);
                    let code = Some(value.as_int()?.get() as u64).filter(|&it| it <= largest)?;
                    word.write(word.read() & !(largest << shift) | code << shift);
                }
            }
        }
        Some(old)
    }

    /// Replaces the elements from `position` on by some of `source`.
    pub fn copy_in(self, cx: Cx<'h>, position: usize, source: Self, range: Range<usize>) {
        assert!(range.end <= source.len() && position.saturating_add(range.len()) <= self.len());
        if (self.1, source.1) == (Layout::Bytes, Layout::Bytes) && !range.is_empty() {
            // SAFETY: both ranges have just been checked, and elements are never borrowed (5).
            unsafe {
                ptr::copy(source.start().add(range.start), self.start().add(position), range.len());
            }
        } else if (self.1, source.1) == (Layout::Terms, Layout::Terms) {
            for (to, from) in (position..).zip(range) {
                // SAFETY: as above, and `store` keeps the barrier (4).
                unsafe { cx.store(self.0, self.0.add(1 + to), source.0.add(1 + from).read()) };
            }
        } else {
            for (index, element) in (position..).zip(range.filter_map(|it| source.get(it))) {
                self.replace(cx, index, element);
            }
        }
    }

    /// The elements, if they are bytes.
    ///
    /// # Safety
    /// The slice is not used once any version of this string is updated or regains its elements.
    #[inline(always)]
    pub unsafe fn bytes(self) -> Option<&'h [u8]> {
        // SAFETY: the header counts the bytes (3); the caller ensures that they do not change.
        (self.1 == Layout::Bytes)
            .then(|| unsafe { slice::from_raw_parts(self.start(), self.len()) })
    }
}
