//! The ways in which a process recurses, each with the outline of its clauses.

#[derive(Clone, Copy, PartialEq)]
pub enum Driver {
    /// Does not recurse, but passes a stream to the processes that it starts.
    Relay,
    Countdown,
    /// Calls itself twice at each level.
    Doubling,
    Stream,
    /// Takes two messages at a step.
    Pairs,
    Zip,
    /// Takes a message from whichever of two streams has one.
    Race,
    Chain,
    Tree,
    Questions,
    Demands,
    /// Counts down until it is told to stop, and tells how far it got.
    Stoppable,
    /// Takes some messages, and then tells their producer to stop.
    Take,
}

/// The part of a clause that its driver decides.
#[derive(Clone, Copy)]
pub struct Outline {
    /// The first arguments of the head.
    pub patterns: &'static str,
    pub guard: Option<&'static str>,
    /// The integers in the patterns, with spaces between.
    pub ints: &'static str,
    /// A stream in the patterns, for the body to read.
    pub stream: Option<&'static str>,
    /// The first arguments of each recursive call. `M` is `N - 1`.
    pub calls: &'static [&'static str],
    pub goal: Option<&'static str>,
    /// A variable that the body must bind to an integer.
    pub reply: Option<&'static str>,
    /// `alternatively` follows the clause.
    pub is_preferred: bool,
}

const fn base(patterns: &'static str) -> Outline {
    step(patterns, "", &[])
}

const fn step(patterns: &'static str, ints: &'static str, calls: &'static [&str]) -> Outline {
    let (guard, stream, goal, reply) = (None, None, None, None);
    Outline { patterns, guard, ints, stream, calls, goal, reply, is_preferred: false }
}

const fn counted(outline: Outline) -> Outline {
    Outline { guard: Some("N > 0"), ..outline }
}

impl Driver {
    pub fn outlines(self) -> Vec<Outline> {
        let with_goal = |patterns, goal| Outline { goal: Some(goal), ..base(patterns) };
        let replying = |outline| Outline { reply: Some("Reply"), ..outline };
        match self {
            Self::Relay => vec![Outline { stream: Some("Xs"), ..base("Xs") }],
            Self::Countdown => vec![base("0"), counted(step("N", "N", &["M"]))],
            Self::Doubling => vec![base("0"), counted(step("N", "N", &["M", "M"]))],
            Self::Stream => vec![base("[]"), step("[X|Xs]", "X", &["Xs"])],
            Self::Pairs => {
                vec![base("[]"), step("[X]", "X", &[]), step("[X,Y|Xs]", "X Y", &["Xs"])]
            }
            Self::Zip => {
                vec![base("[], _"), base("[_|_], []"), step("[X|Xs], [Y|Ys]", "X Y", &["Xs, Ys"])]
            }
            Self::Race => vec![
                base("[], []"),
                step("[X|Xs], Ys", "X", &["Xs, Ys"]),
                step("Xs, [Y|Ys]", "Y", &["Xs, Ys"]),
            ],
            Self::Chain => vec![base("end"), step("link(X, Xs)", "X", &["Xs"])],
            Self::Tree => vec![base("leaf"), step("node(L, X, R)", "X", &["L", "R"])],
            Self::Questions => vec![base("[]"), replying(step("[ask(X, Reply)|Xs]", "X", &["Xs"]))],
            Self::Demands => vec![base("[]"), replying(step("[Reply|Xs]", "", &["Xs"]))],
            Self::Stoppable => vec![
                Outline { is_preferred: true, ..with_goal("N, stop, Last", "Last = N") },
                with_goal("0, _, Last", "Last = 0"),
                counted(step("N, Stop, Last", "N", &["M, Stop, Last"])),
            ],
            Self::Take => vec![
                with_goal("0, _, Stop", "Stop = stop"),
                counted(base("N, [], _")),
                counted(step("N, [X|Xs], Stop", "N X", &["M, Xs, Stop"])),
            ],
        }
    }

    pub fn recurses_twice(self) -> bool {
        self.outlines().iter().any(|it| it.calls.len() > 1)
    }
}
