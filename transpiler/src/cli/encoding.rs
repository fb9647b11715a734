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
