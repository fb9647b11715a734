//! Packets, which are sequences of words, and the plain values in them.
//!
//! A packet comes from a node that runs the same executable, so it is not validated.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

pub(crate) type Packet = Vec<u64>;

#[derive(Default)]
pub(crate) struct Writer(pub Packet);

impl Writer {
    #[inline]
    pub fn word(&mut self, word: u64) {
        self.0.push(word);
    }

    pub fn words(&mut self, words: &[u64]) {
        self.0.extend_from_slice(words);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u64);
        self.0.extend(bytes.chunks(8).map(|chunk| {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            u64::from_le_bytes(word)
        }));
    }

    /// Writes numbers of `bits` bits each.
    pub fn codes(&mut self, bits: usize, codes: &[u32]) {
        self.words(&[bits as u64, codes.len() as u64]);
        let pack = |word: u64, &code: &u32| word << bits | u64::from(code);
        self.0.extend(codes.chunks(64 / bits).map(|chunk| chunk.iter().rfold(0, pack)));
    }
}

pub(crate) struct Reader<'a>(&'a [u64]);

impl<'a> Reader<'a> {
    pub fn new(packet: &'a [u64]) -> Self {
        Self(packet)
    }

    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        *self.0.split_off_first().expect("a packet is whole")
    }

    pub fn bytes(&mut self) -> Vec<u8> {
        let length = self.word() as usize;
        let words = self.0.split_off(..length.div_ceil(8)).expect("a packet is whole");
        let mut bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        bytes.truncate(length);
        bytes
    }

    pub fn codes(&mut self) -> (usize, Vec<u32>) {
        let (bits, length) = (self.word() as usize, self.word() as usize);
        let words = self.0.split_off(..(length * bits).div_ceil(64)).expect("a packet is whole");
        let code =
            |at: usize| (words[at * bits / 64] >> (at * bits % 64) & ((1 << bits) - 1)) as u32;
        (bits, (0..length).map(code).collect())
    }

    pub fn text(&mut self) -> String {
        String::from_utf8_lossy(&self.bytes()).into_owned()
    }

    /// As many items as the next word says.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.word()).map(|_| item(self)).collect()
    }
}

/// A map whose keys are addresses or serial numbers, which a program cannot choose, so a weak hash
/// will do.
pub(crate) type WordMap<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

#[derive(Default)]
pub(crate) struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0xbf58_476d_1ce4_e5b9;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
