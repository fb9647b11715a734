//! The layout of words and objects.
//!
//! ```text
//! value:60 0000    integer
//! index:60 1000    atom
//! address   001    variable: [its value | LINK, or itself | LINK while unbound] [waiters]
//! address   010    list: points at a message in a run, [message] ... [message] [tail | LINK]
//! address   011    boxed: [header] [payload] ...
//! ```
//!
//! Bit 2, `LINK`, is clear in every term. It marks the word that ends a run, so the tail of a
//! list is either that word or the list that starts one slot further on. In the nursery, the link of
//! a run may also be the first word of a variable.

const TAG: u64 = 0b011;
const VAR: u64 = 0b001;
const LIST: u64 = 0b010;
const BOXED: u64 = 0b011;
const LINK: u64 = 0b100;
const IMMEDIATE_TAG: u64 = 0b1111;
const ATOM: u64 = 0b1000;
/// No address has its top bit set, so the collector marks moved objects with it. The mark of a
/// variable is still a link.
const MOVED: u64 = 1 << 63 | LIST;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub(super) struct Word(pub u64);

impl Word {
    /// The integer 0, which also stands for "none" in slots that otherwise hold a pointer.
    pub const ZERO: Self = Self(0);
    pub const NIL: Self = Self::atom(0);

    #[inline(always)]
    pub const fn atom(index: u32) -> Self {
        Self((index as u64) << 4 | ATOM)
    }

    #[inline(always)]
    pub fn var(cell: *mut Self) -> Self {
        Self(cell as u64 + VAR)
    }

    #[inline(always)]
    pub fn list(slot: *const Self) -> Self {
        Self(slot as u64 + LIST)
    }

    #[inline(always)]
    pub fn boxed(header: *mut Self) -> Self {
        Self(header as u64 + BOXED)
    }

    #[inline(always)]
    pub fn moved_to(address: *mut Self) -> Self {
        Self(address as u64 | MOVED)
    }

    /// False for a link.
    #[inline(always)]
    pub fn is_int(self) -> bool {
        self.0 & IMMEDIATE_TAG == 0
    }

    /// False for a link.
    #[inline(always)]
    pub fn is_atom(self) -> bool {
        self.0 & IMMEDIATE_TAG == ATOM
    }

    #[inline(always)]
    pub fn is_var(self) -> bool {
        self.0.wrapping_sub(VAR) & TAG == 0
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        self.0.wrapping_sub(LIST) & TAG == 0
    }

    #[inline(always)]
    pub fn is_boxed(self) -> bool {
        self.0.wrapping_sub(BOXED) & TAG == 0
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & TAG != 0
    }

    #[inline(always)]
    pub fn is_link(self) -> bool {
        self.0 & LINK != 0
    }

    #[inline(always)]
    pub fn linked(self) -> Self {
        Self(self.0 | LINK)
    }

    #[inline(always)]
    pub fn unlinked(self) -> Self {
        Self(self.0 & !LINK)
    }

    /// This term, as a link if `model` is one.
    #[inline(always)]
    pub fn linked_like(self, model: Self) -> Self {
        Self(self.0 | model.0 & LINK)
    }

    #[inline(always)]
    pub fn atom_index(self) -> u32 {
        (self.0 >> 4) as u32
    }

    #[inline(always)]
    pub fn address(self) -> *mut Self {
        (self.0 & !(TAG | LINK)) as *mut Self
    }

    /// The address in an unlinked boxed word, in a form that folds into a load.
    #[inline(always)]
    pub fn header_address(self) -> *mut Self {
        self.0.wrapping_sub(BOXED) as *mut Self
    }

    /// The address in an unlinked list, in a form that folds into a load.
    #[inline(always)]
    pub fn list_address(self) -> *mut Self {
        self.0.wrapping_sub(LIST) as *mut Self
    }

    /// The same, if this is a link to a list.
    #[inline(always)]
    pub fn linked_list_address(self) -> Option<*mut Self> {
        let address = self.0.wrapping_sub(LIST | LINK);
        (address & (TAG | LINK) == 0).then_some(address as *mut Self)
    }

    /// The address in an unlinked variable, in a form that folds into a load.
    #[inline(always)]
    pub fn cell_address(self) -> *mut Self {
        self.0.wrapping_sub(VAR) as *mut Self
    }

    /// Where the object that began with this word has moved to.
    #[inline(always)]
    pub fn new_address(self) -> Option<*mut Self> {
        (self.0 & (1 << 63 | TAG) == MOVED).then_some((self.0 & !(MOVED | LINK)) as *mut Self)
    }

    /// A header is `detail:32 size:24 kind:8`, where `size` counts the payload's words.
    #[inline(always)]
    pub const fn header(kind: Kind, size: usize, detail: u32) -> Self {
        Self((detail as u64) << 32 | (size as u64) << 8 | kind.0 as u64)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind(self.0 as u8)
    }

    #[inline(always)]
    pub fn size(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline(always)]
    pub fn detail(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn with_kind(self, kind: Kind) -> Self {
        Self(self.0 & !0xff | kind.0 as u64)
    }

    /// For a header: how many words of payload follow, and whether they hold terms.
    #[inline(always)]
    pub fn payload(self) -> (usize, bool) {
        match self.kind() {
            Kind::TERMS => (self.detail() as usize, true),
            Kind::BITS => ((self.detail() as usize * self.size()).div_ceil(64), false),
            Kind::FLOAT | Kind::FORMULA => (self.size(), false),
            _ => (self.size(), true),
        }
    }
}

/// The low byte of a header. Its low three bits are clear, so no header looks moved.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Kind(u8);

impl Kind {
    /// `detail` is the name; the payload is the arguments.
    pub const COMPOUND: Self = Self(0);
    /// `[bits]`
    pub const FLOAT: Self = Self(1 << 3);
    /// `[&'static Predicate]`, which its alignment makes look like an immediate.
    pub const PREDICATE: Self = Self(2 << 3);
    /// `detail` is the name.
    pub const MODULE: Self = Self(3 << 3);
    /// `[TERMS] [0]`; `detail` is 1 for a literal, which is copied and never changed.
    pub const VECTOR: Self = Self(4 << 3);
    /// `[BITS] [0]`; `detail` as for a vector.
    pub const STRING: Self = Self(5 << 3);
    /// `[a later version] [element]`: that version, but for the element at index `detail`.
    pub const OLD_VECTOR: Self = Self(6 << 3);
    pub const OLD_STRING: Self = Self(7 << 3);
    /// A string whose elements are not bytes. Kinds of their own keep it off the fast paths.
    pub const WIDE_STRING: Self = Self(30 << 3);
    pub const OLD_WIDE_STRING: Self = Self(31 << 3);
    /// The elements of a vector, `detail` of them. Never a term itself, nor are the kinds below.
    pub const TERMS: Self = Self(8 << 3);
    /// The elements of a string, `detail` of them, of `size` bits each.
    pub const BITS: Self = Self(9 << 3);
    /// `[next waiter] [&'static Predicate] [priority] [argument] ...`; `detail` is the place.
    pub const WAITING_GOAL: Self = Self(10 << 3);
    /// As above, but the first slot holds an integer.
    pub const READY_GOAL: Self = Self(11 << 3);
    /// A ready goal that was stored for lack of fuel. It has never waited, so no hook leads to it.
    pub const PAUSED_GOAL: Self = Self(14 << 3);
    /// `[next waiter] [goal]`: stands for a goal that waits on several variables.
    pub const HOOK: Self = Self(12 << 3);
    /// `[caller] [function]`: arithmetic that waits for its operands.
    pub const FORMULA: Self = Self(13 << 3);
}
