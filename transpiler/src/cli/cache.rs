//! The user's cache of compiled runtimes and programs, which processes share.
//!
//! An entry is a folder named `KIND-HASH`. It appears and disappears by renaming, so it is never
//! seen half made. Every process holds a shared lock while it uses the cache, and entries are
//! removed only under the exclusive lock.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{self, Path, PathBuf};
use std::time::SystemTime;
use std::{env, io};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{cannot, setting};

const SCRATCH_PREFIX: &str = "kl1c-scratch-";
/// A file in each entry whose date is that of the last use.
const STAMP: &str = "last-used";

#[derive(Clone, Copy)]
pub enum Kind {
    Runtime,
    Program,
}

impl Kind {
    fn prefix(self) -> &'static str {
        match self {
            Self::Runtime => "runtime-",
            Self::Program => "program-",
        }
    }

    /// How many of the most recently used entries are kept.
    fn limit(self) -> usize {
        match self {
            Self::Runtime => 9,
            Self::Program => 200,
        }
    }
}

pub struct Cache {
    root: PathBuf,
    in_use: File,
}

impl Cache {
    pub fn open() -> Result<Self> {
        let root = location().context("there is no home folder for a cache; set KL1C_CACHE")?;
        Self::open_at(&root).with_context(|| {
            format!("cannot use `{}` as the cache (KL1C_CACHE can name another)", root.display())
        })
    }

    fn open_at(root: &Path) -> io::Result<Self> {
        fs::create_dir_all(root)?;
        let cache = Self { root: path::absolute(root)?, in_use: lock_file(root, "kl1c-use")? };
        if cache.in_use.try_lock().is_ok() {
            // What cannot be removed now does no harm, and the next run tries again.
            _ = cache.trim();
            cache.in_use.unlock()?;
        }
        cache.in_use.lock_shared()?;
        Ok(cache)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The entry for whatever is made from `key`.
    pub fn entry(&self, kind: Kind, key: impl Hash) -> Entry<'_> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        let path = self.root.join(format!("{}{:016x}", kind.prefix(), hasher.finish()));
        Entry { cache: self, path }
    }

    /// Takes the one turn at a long build, until the result is dropped.
    pub fn take_turn(&self, on_wait: impl FnOnce()) -> io::Result<File> {
        let turn = lock_file(&self.root, "kl1c-build")?;
        if turn.try_lock().is_err() {
            on_wait();
            turn.lock()?;
        }
        Ok(turn)
    }

    pub fn scratch(&self) -> io::Result<TempDir> {
        TempDir::with_prefix_in(SCRATCH_PREFIX, &self.root)
    }

    /// Removes the entries that have gone longest unused, and what killed processes left behind.
    fn trim(&self) -> io::Result<()> {
        for kind in [Kind::Runtime, Kind::Program] {
            let mut entries: Vec<_> = self
                .children(kind.prefix())?
                .filter_map(|path| Some((path.join(STAMP).metadata().ok()?.modified().ok()?, path)))
                .collect();
            entries.sort_by_key(|&(last_used, _)| Reverse(last_used));
            for (_, path) in entries.iter().skip(kind.limit()) {
                let bin = self.scratch()?;
                fs::rename(path, bin.path().join("entry"))?;
            }
        }
        self.children(SCRATCH_PREFIX)?.try_for_each(fs::remove_dir_all)
    }

    fn children(&self, prefix: &str) -> io::Result<impl Iterator<Item = PathBuf>> {
        Ok(fs::read_dir(&self.root)?
            .flatten()
            .filter(move |child| child.file_name().to_string_lossy().starts_with(prefix))
            .map(|child| child.path()))
    }
}

pub struct Entry<'a> {
    cache: &'a Cache,
    pub path: PathBuf,
}

impl Entry<'_> {
    /// Whether the entry has been made. Asking counts as a use.
    pub fn is_ready(&self) -> bool {
        stamp(&self.path).is_ok()
    }

    /// Makes the entry, from what `fill` puts into an empty folder.
    pub fn make(&self, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let draft = self.cache.scratch().with_context(|| cannot("write in", &self.cache.root))?;
        fill(draft.path())?;
        match stamp(draft.path()).and_then(|()| fs::rename(&draft, &self.path)) {
            // Another process made the same thing meanwhile.
            Err(_) if self.is_ready() => Ok(()),
            result => result.with_context(|| cannot("create", &self.path)),
        }
    }
}

fn stamp(entry: &Path) -> io::Result<()> {
    File::create(entry.join(STAMP))?.set_modified(SystemTime::now())
}

fn lock_file(root: &Path, name: &str) -> io::Result<File> {
    File::options().read(true).append(true).create(true).open(root.join(format!("{name}.lock")))
}

fn location() -> Option<PathBuf> {
    let folder = |variable| setting(variable).map(PathBuf::from);
    folder("KL1C_CACHE").or_else(|| {
        let caches = if cfg!(windows) {
            folder("LOCALAPPDATA")?
        } else if cfg!(target_os = "macos") {
            env::home_dir()?.join("Library/Caches")
        } else {
            let chosen = folder("XDG_CACHE_HOME").filter(|path| path.is_absolute());
            chosen.or_else(|| Some(env::home_dir()?.join(".cache")))?
        };
        Some(caches.join("kl1c"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_idle_cache_drops_its_least_used_entries_and_nothing_foreign() {
        let root = TempDir::new().unwrap();
        let foreign = root.path().join("runtime-notes");
        fs::create_dir(&foreign).unwrap();
        let cache = Cache::open_at(root.path()).unwrap();
        let entries: Vec<_> =
            (0..=Kind::Runtime.limit()).map(|key| cache.entry(Kind::Runtime, key)).collect();
        entries.iter().for_each(|entry| entry.make(|_| Ok(())).unwrap());
        let paths: Vec<_> = entries.into_iter().map(|entry| entry.path).collect();
        File::create(paths[3].join(STAMP)).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        let abandoned = cache.scratch().unwrap().keep();

        drop(Cache::open_at(root.path()).unwrap());
        assert!(paths[3].exists() && abandoned.exists(), "trimmed while in use");

        drop(cache);
        drop(Cache::open_at(root.path()).unwrap());
        assert_eq!(paths.iter().filter(|path| !path.exists()).collect::<Vec<_>>(), [&paths[3]]);
        assert!(foreign.exists() && !abandoned.exists());
    }

    #[test]
    fn a_failed_build_leaves_no_entry_and_a_lost_race_is_no_failure() {
        let root = TempDir::new().unwrap();
        let cache = Cache::open_at(root.path()).unwrap();
        let entry = cache.entry(Kind::Program, "key");
        assert!(entry.make(|_| anyhow::bail!("failed")).is_err());
        assert!(!entry.is_ready());
        entry.make(|_| entry.make(|_| Ok(()))).unwrap();
        assert!(entry.is_ready());
    }
}
