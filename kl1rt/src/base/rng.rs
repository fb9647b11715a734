//! Repeatable random numbers, for the options that vary a run.

use std::cell::Cell;

/// The generator SplitMix64.
pub(crate) struct Rng(Cell<u64>);

impl Rng {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Cell::new(seed))
    }

    pub(crate) fn below(&self, limit: u64) -> u64 {
        self.0.update(|state| state.wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
        let bits = mix(mix(self.0.get(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb);
        (bits ^ bits >> 31) % limit
    }

    /// From 1 to `2^bits`, with small numbers as likely as large ones.
    pub(crate) fn size(&self, bits: u64) -> u64 {
        1 + self.below(1 << self.below(bits + 1))
    }
}
