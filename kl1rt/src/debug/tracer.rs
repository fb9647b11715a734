//! `-t`: shows each goal at the tracer's ports (call, suspend, reduce and fail), and stops there
//! for commands.

use std::collections::HashSet;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::ptr;

use super::{Heights, Outcome, Step};
use crate::base::{Ending, Options};
use crate::library::report;
use crate::library::{StandardOutput, console};
use crate::machine::{Cx, Goal, Predicate};
use crate::term::{Labels, Limits, Names};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Port {
    Call,
    Suspend,
    Reduce,
    Fail,
}

impl Port {
    pub const ALL: [Self; 4] = [Self::Call, Self::Suspend, Self::Reduce, Self::Fail];

    pub fn name(self) -> &'static str {
        ["call", "suspend", "reduce", "fail"][self as usize]
    }

    /// The first four letters, in capitals.
    pub fn heading(self) -> String {
        self.name()[..4].to_uppercase()
    }
}

/// How closely a goal is followed. Its subgoals begin with the same.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Watch {
    #[default]
    Traced,
    /// Shown only at a spy point.
    Untraced,
    /// Shown only if it fails.
    Skipped,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark {
    /// Given when the goal is first shown.
    number: Option<u64>,
    pub watch: Watch,
}

/// A goal that a reduction has made or woken.
pub(super) struct Subgoal<'h> {
    goal: Goal<'h>,
    pub mark: Mark,
    is_woken: bool,
}

/// A goal at a port.
pub(super) struct Visit<'h> {
    port: Port,
    pub goal: Goal<'h>,
    pub mark: Mark,
    pub subgoals: Vec<Subgoal<'h>>,
}

pub(super) struct Tracer {
    /// The source of commands. `None` if there is none, or it has ended.
    input: Option<Box<dyn BufRead>>,
    /// Whether commands must be echoed, since no terminal shows them.
    is_scripted: bool,
    marks: Labels<Mark>,
    numbered: u64,
    pub is_leaping: bool,
    pub enabled: [bool; 4],
    pub leashed: [bool; 4],
    pub spied: HashSet<*const Predicate>,
    /// The predicates whose goals begin untraced.
    pub quiet: HashSet<*const Predicate>,
    pub limits: Limits,
}

impl Tracer {
    pub fn new(options: &Options) -> Self {
        let terminal = || File::open("/dev/tty").ok().filter(|_| io::stderr().is_terminal());
        let input: Option<Box<dyn BufRead>> = match &options.trace_commands {
            Some(script) => Some(Box::new(io::Cursor::new(script.clone()))),
            None if options.trace_sink.is_some() => None,
            None => terminal().map(|it| Box::new(BufReader::new(it)) as _),
        };
        Self {
            // Several nodes cannot share one source of commands.
            input: input.filter(|_| options.nodes.is_none_or(|count| count.get() == 1)),
            is_scripted: options.trace_commands.is_some(),
            marks: Labels::default(),
            numbered: 0,
            is_leaping: false,
            enabled: [true; 4],
            leashed: [true; 4],
            spied: HashSet::new(),
            quiet: HashSet::new(),
            limits: Limits { depth: 3, items: 7 },
        }
    }

    /// The port before a goal runs.
    pub fn call<'h>(&mut self, cx: Cx<'h>, goal: Goal<'h>) -> Mark {
        cx.service::<Names>().refresh(cx);
        let mark = self.marks.take(cx, goal).unwrap_or_default();
        let mut visit = Visit { port: Port::Call, goal, mark, subgoals: Vec::new() };
        self.visit(cx, &mut visit);
        visit.mark
    }

    /// The port after it has run.
    pub fn leave<'h>(
        &mut self,
        cx: Cx<'h>,
        goal: Goal<'h>,
        mark: Mark,
        step: &Step<'h>,
        heights: &Heights,
    ) {
        let (port, subgoals) = match step.outcome {
            Outcome::Reduced => (Port::Reduce, self.subgoals(cx, mark.watch, step, heights)),
            Outcome::Suspended => (Port::Suspend, Vec::new()),
            Outcome::Failed => (Port::Fail, Vec::new()),
        };
        let mut visit = Visit { port, goal, mark, subgoals };
        self.visit(cx, &mut visit);
        if port == Port::Suspend {
            step.waiting.iter().for_each(|&copy| self.marks.put(cx, copy, visit.mark));
        }
        for Subgoal { goal, mut mark, is_woken } in visit.subgoals {
            if visit.mark.watch == Watch::Skipped && !is_woken {
                mark.watch = Watch::Skipped;
            }
            // A daemon may end inside a unification, where its mark would never be removed.
            if !goal.predicate().is_daemon() || !goal.is_waiting() {
                self.marks.put(cx, goal, mark);
            }
        }
    }

    fn subgoals<'h>(
        &mut self,
        cx: Cx<'h>,
        watch: Watch,
        step: &Step<'h>,
        heights: &Heights,
    ) -> Vec<Subgoal<'h>> {
        let woken: Vec<_> = cx.ready_goals().take(cx.woken_count()).collect();
        let waiting = step.waiting.iter().copied().filter(|goal| goal.is_waiting());
        let others = step.paused.iter().copied().chain(waiting).chain(cx.ready_above(heights));
        let goals = woken.iter().map(|&goal| (goal, true)).chain(others.map(|goal| (goal, false)));
        let subgoal = |(goal, is_woken): (Goal<'h>, bool)| match self.marks.take(cx, goal) {
            Some(mark) => Subgoal { goal, mark, is_woken: true },
            None if self.quiet.contains(&ptr::from_ref(goal.predicate())) => {
                let watch = watch.max(Watch::Untraced);
                Subgoal { goal, mark: Mark { number: None, watch }, is_woken }
            }
            None => Subgoal { goal, mark: Mark { number: None, watch }, is_woken },
        };
        goals.map(subgoal).collect()
    }

    fn visit<'h>(&mut self, cx: Cx<'h>, visit: &mut Visit<'h>) {
        let is_spied = visit.mark.watch != Watch::Skipped
            && self.spied.contains(&ptr::from_ref(visit.goal.predicate()));
        let is_followed = visit.mark.watch == Watch::Traced && !self.is_leaping;
        let is_wanted = is_spied || is_followed || visit.port == Port::Fail;
        if !is_wanted || !self.enabled[visit.port as usize] {
            return;
        }
        visit.mark.watch = Watch::Traced;
        // What the program has written so far comes before the trace of what follows.
        console::flush(cx);
        loop {
            let text = self.display(cx, visit);
            if self.input.is_none() || !is_spied && !self.leashed[visit.port as usize] {
                return say(cx, &(text + "\n"));
            }
            say(cx, &(text + "? "));
            let Some(command) = self.read_command(cx) else { return };
            match self.run_command(cx, visit, &command) {
                Ok(true) => return,
                Ok(false) => {}
                Err(problem) => report(format_args!("{problem}")),
            }
        }
    }

    fn read_command(&mut self, cx: Cx<'_>) -> Option<String> {
        let mut line = Vec::new();
        if self.input.as_mut()?.read_until(b'\n', &mut line).unwrap_or(0) == 0 {
            self.input = None;
        }
        let line = String::from_utf8_lossy(&line).trim().to_owned();
        if self.is_scripted || self.input.is_none() {
            say(cx, &format!("{line}\n"));
        }
        self.input.is_some().then_some(line)
    }

    fn display<'h>(&mut self, cx: Cx<'h>, visit: &mut Visit<'h>) -> String {
        let node = cx.peers().map_or(String::new(), |_| format!("node {}:", cx.node().number));
        let (number, port) = (self.number(&mut visit.mark), visit.port.heading());
        let mut text = format!("{node}{number:4} {port}:{}", self.goal_text(cx, visit.goal));
        text += if visit.subgoals.is_empty() { "" } else { " :-" };
        let home = format!("{}:", visit.goal.predicate().module);
        for (index, Subgoal { goal, mark, is_woken }) in visit.subgoals.iter_mut().enumerate() {
            let is_alike = goal.priority() == visit.goal.priority();
            let kind = [['*', ':'], ['#', '!']][usize::from(*is_woken)][usize::from(is_alike)];
            let sign = if mark.watch == Watch::Traced { '+' } else { '-' };
            let (number, whole) = (self.number(mark), self.goal_text(cx, *goal));
            let shown = whole.strip_prefix(&home).unwrap_or(&whole);
            let _ = write!(text, "\n{node}{number:4} {index:3}{kind}{sign}{shown}");
            if !is_alike {
                let _ = write!(text, "@priority({})", cx.priority_named(goal.priority()));
            }
        }
        text
    }

    fn number(&mut self, mark: &mut Mark) -> u64 {
        *mark.number.get_or_insert_with(|| {
            self.numbered += 1;
            self.numbered
        })
    }

    fn goal_text<'h>(&self, cx: Cx<'h>, goal: Goal<'h>) -> String {
        cx.describe_with(goal, |term| cx.sketch(term, self.limits))
    }

    /// Lists goals with their numbers and priorities.
    pub fn dump<'h>(&mut self, cx: Cx<'h>, visit: &Visit<'h>, goals: Vec<Goal<'h>>) {
        if goals.is_empty() {
            report(format_args!("no goals"));
        }
        for goal in goals {
            let shown = visit.subgoals.iter().find(|it| it.goal.identity() == goal.identity());
            let is_copy = visit.port == Port::Suspend;
            let known = shown.map(|it| it.mark).or_else(|| self.marks.take(cx, goal));
            let mut mark = known.unwrap_or(if is_copy { visit.mark } else { Mark::default() });
            let (number, text) = (self.number(&mut mark), self.goal_text(cx, goal));
            self.marks.put(cx, goal, mark);
            report(format_args!(
                "{number:4} {text}@priority({})",
                cx.priority_named(goal.priority())
            ));
        }
    }
}

/// A trace that nobody reads any more, as after `| head`, ends the run.
fn say(cx: Cx<'_>, text: &str) {
    if let Some(sink) = &cx.node().options.trace_sink {
        sink.write(text);
    } else if StandardOutput::Stderr.write(text.as_bytes()).is_err() {
        cx.node().end(Ending::Exit(1));
    }
}
