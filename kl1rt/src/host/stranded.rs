//! Finds the replies that only deadlocked goals have, where a collection cannot show it: on several
//! nodes, or under the tracer.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use crate::group::{Reach, Tour};
use crate::machine::{Cx, Term};

/// How long a server is idle before an inquiry begins, and how much longer for each byte that it
/// holds. That keeps inquiries to a small share of the time.
const LEAST_DELAY: Duration = Duration::from_millis(20);
const NANOS_PER_BYTE: u64 = 64;

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Due,
    /// A tour has begun with so many references.
    Touring(usize),
    Done,
}

#[derive(Default)]
pub(super) struct Inquiry(Cell<Stage>);

impl Inquiry {
    /// Called when the run may have changed, which spoils what has been found.
    pub(super) fn restart(&self) {
        self.0.set(Stage::Due);
    }

    /// Takes a step, in a quiet run that only the host can wake, by way of `inputs`. The last step
    /// gives all that is within the host's reach. It may sleep until there is mail.
    pub(super) fn advance<'h>(&self, cx: Cx<'h>, inputs: Vec<Term<'h>>) -> Option<Reach> {
        let (sent, references) = match self.0.replace(Stage::Done) {
            Stage::Done => return None,
            Stage::Touring(sent) => (Some(sent), Tour::result(cx)?),
            Stage::Due if stays_idle(cx) => (None, BTreeSet::new()),
            Stage::Due => {
                self.restart();
                return None;
            }
        };
        let reach = Reach::new(cx, inputs, references)?;
        if cx.peers().is_none() || sent == Some(reach.references.len()) {
            return Some(reach);
        }
        self.0.set(Stage::Touring(reach.references.len()));
        Tour::begin(cx, &reach.references);
        None
    }
}

fn stays_idle(cx: Cx<'_>) -> bool {
    let delay = LEAST_DELAY + Duration::from_nanos(NANOS_PER_BYTE * cx.bytes_held() as u64);
    cx.node().mailbox.sleep_until(Instant::now() + delay);
    !cx.node().mailbox.has_mail()
}
