//! How a run ends.

/// Why a run is over.
#[derive(Debug)]
pub(crate) enum Ending {
    /// Nothing is left to do.
    Finished,
    /// The program asked to end with this status.
    Exit(u8),
    /// Something went wrong. The text is the report for the user.
    Fault(FaultKind, String),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum FaultKind {
    /// A goal or a unification failed, or a builtin or the runtime met an error.
    Failure,
    Deadlock,
    HeapLimit,
    ReductionLimit,
}

impl Ending {
    pub(crate) fn failure(report: impl Into<String>) -> Self {
        Self::Fault(FaultKind::Failure, report.into())
    }

    pub(crate) fn heap_limit() -> Self {
        let report = "the heap has outgrown the size that -H allows";
        Self::Fault(FaultKind::HeapLimit, report.to_owned())
    }

    /// Combines the endings of two nodes: the first that is not `Finished` wins.
    pub(crate) fn or(self, other: Self) -> Self {
        if let Self::Finished = self { other } else { self }
    }

    /// The outcome of a run that went on after this ending. Every fault is reported, and the first
    /// gives the kind.
    pub(crate) fn then(self, later: Self) -> Self {
        match (self, later) {
            (Self::Fault(kind, first), Self::Fault(_, second)) => {
                Self::Fault(kind, format!("{first}\nand then: {second}"))
            }
            (ending @ Self::Fault(..), _) | (ending, Self::Finished) | (_, ending) => ending,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_fault_is_reported_but_does_not_change_the_kind() {
        let Ending::Fault(kind, report) = Ending::heap_limit().then(Ending::failure("late")) else {
            panic!("the fault was lost");
        };
        assert_eq!(kind, FaultKind::HeapLimit);
        assert!(report.ends_with("allows\nand then: late"));
    }
}
