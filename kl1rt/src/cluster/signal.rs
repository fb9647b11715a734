//! The control packets of a run. They give no goal anything to do, so quiescence detection does not
//! count them.

use super::quiet::{IdleReason, Status};
use super::wire::{Packet, Reader, Writer};
use crate::base::{Ending, FaultKind};
use crate::machine::{Count, Figures, Span};
use crate::scheduler::Waiting;

/// The first word of a packet of messages.
pub(super) const WORK: u64 = 0;
const STATUS: u64 = 1;
const PROBE: u64 = 2;
const STOP: u64 = 3;
const STOPPED: u64 = 4;

const FINISHED: u64 = 256;
const FAULT: u64 = 257;
const FAULT_KINDS: [FaultKind; 4] =
    [FaultKind::Failure, FaultKind::Deadlock, FaultKind::HeapLimit, FaultKind::ReductionLimit];
const IDLE_REASONS: [IdleReason; 3] =
    [IdleReason::Idle, IdleReason::Throttled, IdleReason::AwaitsMail];

pub(super) enum Signal {
    Status(Status),
    Probe(u64),
    Stop,
    Stopped(FinalReport),
}

/// What a node sends to node 0 when it stops.
pub(crate) struct FinalReport {
    pub ending: Ending,
    pub waiting: Waiting,
    pub figures: Figures,
}

impl Signal {
    pub fn to_packet(&self) -> Packet {
        let mut out = Writer::default();
        match *self {
            Self::Status(Status { wave, sent, received, reason, references }) => {
                out.words(&[STATUS, wave, sent, received, reason as u64, references]);
            }
            Self::Probe(wave) => out.words(&[PROBE, wave]),
            Self::Stop => out.word(STOP),
            Self::Stopped(ref final_report) => {
                out.word(STOPPED);
                final_report.write(&mut out);
            }
        }
        out.0
    }

    /// `None` if messages follow.
    pub fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(match reader.word() {
            STATUS => {
                let [wave, sent, received, reason, references] = [(); 5].map(|()| reader.word());
                Self::Status(Status {
                    wave,
                    sent,
                    received,
                    reason: IDLE_REASONS[reason as usize],
                    references,
                })
            }
            PROBE => Self::Probe(reader.word()),
            STOP => Self::Stop,
            STOPPED => Self::Stopped(FinalReport::read(reader)),
            _ => return None,
        })
    }
}

impl FinalReport {
    fn write(&self, out: &mut Writer) {
        match &self.ending {
            Ending::Exit(status) => out.word((*status).into()),
            Ending::Finished => out.word(FINISHED),
            Ending::Fault(kind, report) => {
                out.words(&[FAULT, *kind as u64]);
                out.bytes(report.as_bytes());
            }
        }
        out.words(&[self.waiting.count as u64, self.waiting.shown.len() as u64]);
        self.waiting.shown.iter().for_each(|goal| out.bytes(goal.as_bytes()));
        let Figures { reductions, suspensions, sent, received, idle, total, ref spans, ref counts } =
            self.figures;
        out.words(&[reductions, suspensions, sent, received, idle, total, spans.len() as u64]);
        for span in spans {
            out.words(&[span.start, span.end]);
            out.bytes(span.name.as_bytes());
        }
        out.word(counts.len() as u64);
        for count in counts {
            out.bytes(count.name.as_bytes());
            out.words(&[count.reductions, count.suspensions]);
        }
    }

    fn read(reader: &mut Reader<'_>) -> Self {
        let ending = match reader.word() {
            FINISHED => Ending::Finished,
            FAULT => Ending::Fault(FAULT_KINDS[reader.word() as usize], reader.text()),
            status => Ending::Exit(status as u8),
        };
        let waiting = Waiting { count: reader.word() as usize, shown: reader.list(Reader::text) };
        let [reductions, suspensions, sent, received, idle, total] =
            [(); 6].map(|()| reader.word());
        let spans = reader.list(|it| Span { start: it.word(), end: it.word(), name: it.text() });
        let counts = reader.list(|it| Count {
            name: it.text(),
            reductions: it.word(),
            suspensions: it.word(),
        });
        let figures =
            Figures { reductions, suspensions, sent, received, idle, total, spans, counts };
        Self { ending, waiting, figures }
    }
}
