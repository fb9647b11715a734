//! The `.o` files of `-c`.
//!
//! Modes are inferred for a whole program, so an object just holds its source, and all the
//! compiling is done when objects are linked.

const MAGIC: &[u8] = b"kl1c object 1\0";

pub fn encode(name: &str, text: &[u8]) -> Vec<u8> {
    [MAGIC, name.as_bytes(), b"\0", text].concat()
}

/// The name and text of the source, if `bytes` are an object.
pub fn decode(bytes: &[u8]) -> Option<(String, Vec<u8>)> {
    let mut parts = bytes.strip_prefix(MAGIC)?.splitn(2, |&byte| byte == 0);
    Some((String::from_utf8_lossy(parts.next()?).into_owned(), parts.next()?.to_vec()))
}
