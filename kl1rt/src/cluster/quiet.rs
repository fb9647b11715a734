//! Detects quiescence: a run is *quiet* when nothing can run on any node and no message is under
//! way.
//!
//! A node that has been idle for a moment tells node 0 how many packets it has sent and received.
//! When the sums agree, node 0 asks them all again. If no answer has changed, then at the time of
//! asking every node was idle and every packet had arrived: Mattern's method of four counters.

/// Why a node has nothing to run.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum IdleReason {
    Idle,
    /// Flow control holds some of its goals.
    Throttled,
    /// A timer, a file or the like may give it more.
    AwaitsMail,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Status {
    /// The last probe that the node has seen.
    pub wave: u64,
    pub sent: u64,
    pub received: u64,
    pub reason: IdleReason,
    /// How many variables it shares with other nodes.
    pub references: u64,
}

/// What an idle node is to do.
#[derive(PartialEq, Eq, Debug)]
pub(super) enum Action {
    Wait,
    Report(Status),
    Probe(u64),
    /// Only goals that are held could run.
    Stalled,
    Quiet,
}

pub(super) struct QuiescenceDetector {
    pub sent: u64,
    pub received: u64,
    node: usize,
    wave: u64,
    /// The latest status of each node. Only node 0 receives those of the others.
    latest: Vec<Option<Status>>,
    /// The statuses as they were when the last probe went out.
    probed: Vec<Option<Status>>,
}

impl QuiescenceDetector {
    pub fn new(node: usize, nodes: usize) -> Self {
        let latest = vec![None; if node == 0 { nodes } else { 1 }];
        Self { sent: 0, received: 0, node, wave: 0, latest, probed: Vec::new() }
    }

    pub fn probed(&mut self, wave: u64) {
        self.wave = wave;
    }

    pub fn record_status(&mut self, from: usize, status: Status) {
        self.latest[from] = Some(status);
    }

    pub fn references(&self) -> u64 {
        self.latest.iter().flatten().map(|it| it.references).sum()
    }

    pub fn next_action(&mut self, reason: IdleReason, references: u64) -> Action {
        let Self { wave, sent, received, .. } = *self;
        let own = Status { wave, sent, received, reason, references };
        let is_news = self.latest[0].replace(own) != Some(own);
        if self.node != 0 {
            return if is_news { Action::Report(own) } else { Action::Wait };
        }
        let has_answered = |it: &Option<Status>| {
            it.is_some_and(|it| it.wave == wave && it.reason != IdleReason::AwaitsMail)
        };
        let statuses = || self.latest.iter().flatten();
        let under_way = statuses().map(|it| it.sent as i64 - it.received as i64).sum::<i64>();
        if !self.latest.iter().all(has_answered) || under_way != 0 {
            Action::Wait
        } else if self.latest != self.probed {
            self.wave += 1;
            let expected = |it: &Status| Some(Status { wave: self.wave, ..*it });
            self.probed = statuses().map(expected).collect();
            Action::Probe(self.wave)
        } else if statuses().any(|it| it.reason == IdleReason::Throttled) {
            Action::Stalled
        } else {
            Action::Quiet
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn idle(wave: u64, sent: u64, received: u64) -> Status {
        Status { wave, sent, received, reason: IdleReason::Idle, references: 0 }
    }

    #[test]
    fn sums_that_agree_by_chance_are_not_quiet() {
        let mut detector = QuiescenceDetector::new(0, 3);
        detector.sent = 1;
        // Node 2 has since woken node 1, which has answered it and is still at work.
        detector.record_status(1, idle(0, 0, 0));
        detector.record_status(2, idle(0, 1, 2));
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Probe(1));
        detector.record_status(2, idle(1, 1, 2));
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Wait);
        detector.record_status(1, idle(1, 1, 1));
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Probe(2));
        detector.record_status(1, idle(2, 1, 1));
        detector.record_status(2, idle(2, 1, 2));
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Quiet);
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Quiet);
        detector.sent = 2;
        assert_eq!(detector.next_action(IdleReason::Idle, 0), Action::Wait);
    }
}
