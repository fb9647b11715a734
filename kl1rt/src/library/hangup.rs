//! Ends the threads that wait on a node's descriptors, when its call from Rust ends.
//!
//! Such a thread keeps its descriptor open. For a command the end of the process sees to that.

use std::cell::RefCell;
use std::io::{self, PipeReader, PipeWriter};
use std::sync::Arc;

use crossbeam_utils::sync::WaitGroup;

use crate::machine::{Node, Service};

/// The node's end waits until each of these is dropped, so its holder must not block but in a
/// `poll` of [`Self::pipe`] too.
#[derive(Clone, Default)]
pub(super) struct Hangup(Option<(Arc<PipeReader>, WaitGroup)>);

impl Hangup {
    pub(super) fn of(node: &Node) -> io::Result<Self> {
        if node.options.embedding.is_none() || !cfg!(all(unix, feature = "unix")) {
            return Ok(Self::default());
        }
        let source = node.service::<Source>();
        let mut ends = source.0.borrow_mut();
        let (hangup, _) = match &mut *ends {
            Some(ends) => ends,
            vacant => {
                let (reader, writer) = io::pipe()?;
                vacant.insert((Self(Some((Arc::new(reader), WaitGroup::new()))), writer))
            }
        };
        Ok(hangup.clone())
    }

    /// It can be read once the node has ended.
    pub(super) fn pipe(&self) -> Option<&PipeReader> {
        self.0.as_ref().map(|(reader, _)| &**reader)
    }
}

#[derive(Default)]
struct Source(RefCell<Option<(Hangup, PipeWriter)>>);

impl Service for Source {}

impl Drop for Source {
    fn drop(&mut self) {
        if let Some((Hangup(Some((_reader, holders))), mut writer)) = self.0.take() {
            // To close it would not do if the host has forked. An empty pipe has room for a byte.
            let _ = io::Write::write(&mut writer, &[0]);
            holders.wait();
        }
    }
}
