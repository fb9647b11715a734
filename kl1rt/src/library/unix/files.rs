//! The requests that change how files are found and made.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use crate::base::FileSettings;
use crate::library::blocking::lock;
use crate::library::os;
use crate::machine::Cx;

const TEMPORARY_MODE: u32 = 0o600;

pub(super) fn change_folder(cx: Cx<'_>, folder: &Path) -> io::Result<()> {
    let Some(embedding) = &cx.node().options.embedding else { return env::set_current_dir(folder) };
    let folder = folder.canonicalize()?;
    // This fails unless it is a folder that may be entered.
    fs::metadata(folder.join("."))?;
    lock(&embedding.files).folder = Some(folder);
    Ok(())
}

pub(super) fn mask(cx: Cx<'_>) -> u32 {
    FileSettings::of(cx).mask.or_else(listed_mask).unwrap_or_else(|| {
        // Elsewhere the mask can be read only by setting it, so a restrictive one is set meanwhile.
        let mask = os::set_umask(0o077);
        os::set_umask(mask);
        mask
    })
}

/// The mask of the process, on Linux.
fn listed_mask() -> Option<u32> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let digits = status.lines().find_map(|line| line.strip_prefix("Umask:"))?;
    u32::from_str_radix(digits.trim(), 8).ok()
}

/// Returns the old mask.
pub(super) fn set_mask(cx: Cx<'_>, new: i64) -> u32 {
    let new = (new & 0o777) as u32;
    let Some(embedding) = &cx.node().options.embedding else { return os::set_umask(new) };
    let old = mask(cx);
    lock(&embedding.files).mask = Some(new);
    old
}

/// Creates a file whose name is `prefix` and six more characters, and returns the name.
pub(super) fn make_temporary(cx: Cx<'_>, prefix: Vec<u8>) -> io::Result<Vec<u8>> {
    let (settings, template) = (FileSettings::of(cx), [&prefix[..], b"XXXXXX"].concat());
    let length = template.len();
    let path = os::make_temporary(settings.locate(OsString::from_vec(template)).into())?;
    settings.apply_mask(&PathBuf::from(&path), TEMPORARY_MODE);
    let mut name = path.into_vec();
    Ok(name.split_off(name.len() - length))
}
