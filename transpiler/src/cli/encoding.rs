//! The `--encoding` option, for sources older than UTF-8.

use std::sync::OnceLock;

use anyhow::{Context, Result};
use encoding_rs::Encoding;

static CHOSEN: OnceLock<&Encoding> = OnceLock::new();

pub fn parse(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("try `euc-jp`, `shift_jis` or `latin1`")
}

pub fn choose(encoding: &'static Encoding) {
    _ = CHOSEN.set(encoding);
}

/// Converts a file to UTF-8, unless a byte-order mark says what it is. That it reads as UTF-8
/// settles nothing, since some EUC-JP does.
pub fn decode(name: &str, text: Vec<u8>) -> Result<Vec<u8>> {
    let is_clear = Encoding::for_bom(&text).is_some();
    let Some(encoding) = CHOSEN.get().filter(|_| !is_clear) else { return Ok(text) };
    let decoded = encoding.decode_without_bom_handling_and_without_replacement(&text);
    let decoded = decoded.with_context(|| format!("`{name}` is not in {}", encoding.name()))?;
    Ok(decoded.into_owned().into_bytes())
}

/// Whether the text of an object is in UTF-8, as it is unless `-c` lacked the option that its
/// source needed. ISO-2022-JP and UTF-16 can pass for UTF-8, but for their escapes and zeros.
pub fn is_converted(text: &[u8]) -> bool {
    let may_pass = CHOSEN.get().is_some_and(|encoding| !encoding.is_ascii_compatible());
    str::from_utf8(text).is_ok_and(|text| !(may_pass && text.contains(['\x1b', '\0'])))
}
