//! Recursive predicates with random bodies, and the goals that start them.

use std::rc::Rc;

use crate::body::Body;
use crate::channel::{Channel, Kind};
use crate::driver::{Driver, Outline};
use crate::generator::{Feature, Generator, Name};

/// A clause that runs more often has no work after its recursive call, to keep the run short.
const MAX_RECURSION: usize = 6400;

/// The arguments are those of the driver, then perhaps an integer, and then those of the slots.
pub struct Process {
    name: Name,
    driver: Driver,
    has_parameter: bool,
    slots: Vec<Slot>,
    is_pure: bool,
    /// The steps and the calls for which its clauses were sized.
    steps: usize,
    calls: usize,
}

/// A channel that a process is given.
#[derive(Clone, Copy)]
struct Slot {
    kind: Kind,
    /// It takes two arguments, as a difference list does. Else the process ends it.
    is_pair: bool,
    /// The most values that one clause sends.
    sent: usize,
}

impl Generator {
    /// Adds a goal that takes about so many steps over the given arguments of its driver.
    pub fn start(&mut self, body: &mut Body, driver: Driver, inputs: Vec<String>, steps: usize) {
        let steps = steps.max(1);
        let process = self.reuse(body, driver, steps).unwrap_or_else(|| {
            let process = Rc::new(self.process(body, driver, steps));
            self.processes.push(Rc::clone(&process));
            process
        });
        let mut arguments = inputs;
        if process.has_parameter {
            arguments.push(self.operand(body));
        }
        let (mut threaded, mut opened) = (Vec::new(), Vec::new());
        for slot in &process.slots {
            let sent = slot.sent * if driver == Driver::Relay { 1 } else { steps + 1 };
            let own = (0..body.channels.len())
                .find(|index| body.channels[*index].kind == slot.kind && !threaded.contains(index));
            if let Some(index) = own.filter(|_| slot.is_pair) {
                let (channel, next) = (&mut body.channels[index], self.fresh("S"));
                arguments.extend([channel.current.clone(), next.clone()]);
                (channel.current, channel.sent) = (next, channel.sent + sent);
                threaded.push(index);
            } else {
                let first = self.open(body, slot.kind).first;
                let current = slot.kind.terminator().map_or_else(|| self.fresh("S"), str::to_owned);
                arguments.push(first.clone());
                arguments.extend(slot.is_pair.then(|| current.clone()));
                opened.push(Channel { kind: slot.kind, first, current, sent });
            }
        }
        let pragma = self.pragma(body);
        body.call(&process.name, &arguments, pragma);
        for channel in opened {
            self.deliver(body, channel);
        }
    }

    /// An earlier process, so that one predicate has callers with different needs.
    fn reuse(&mut self, body: &Body, driver: Driver, steps: usize) -> Option<Rc<Process>> {
        let fits = |process: &&Rc<Process>| {
            let has_effect =
                !process.is_pure || process.slots.iter().any(|it| it.kind.has_effect());
            let is_sized = steps <= 2 * process.steps && body.repeats <= process.calls;
            process.driver == driver && is_sized && !(has_effect && body.is_pure)
        };
        let process = self.processes.iter().rfind(fits).cloned();
        let process = process.filter(|_| self.budget > 0 && self.rng.percent(40))?;
        self.budget -= 1;
        Some(process)
    }

    fn process(&mut self, caller: &Body, driver: Driver, steps: usize) -> Process {
        let predicate = self.fresh("p");
        let slots = self.slots(caller, driver);
        let prints = self.uses(Feature::Prints, if slots.is_empty() { 100 } else { 30 });
        let mut process = Process {
            name: self.place(predicate),
            driver,
            has_parameter: driver == Driver::Demands || self.rng.percent(30),
            slots,
            is_pure: caller.is_pure || !prints,
            steps,
            calls: caller.repeats,
        };
        let mut text = String::new();
        for outline in driver.outlines() {
            text += &self.clauses(caller, &mut process, outline);
            text.extend(outline.is_preferred.then_some("alternatively.\n"));
        }
        self.define(process.name.module, &text);
        process
    }

    fn slots(&mut self, caller: &Body, driver: Driver) -> Vec<Slot> {
        let is_source = matches!(driver, Driver::Countdown | Driver::Doubling | Driver::Stoppable);
        let may_only_print = !is_source && !caller.is_pure && self.has(Feature::Prints);
        let count = self.weighted(&[(0, 2 * usize::from(may_only_print)), (1, 5), (2, 3), (3, 1)]);
        let mut slots = Vec::new();
        for index in 0..count {
            let shared = caller.channels.get(index).filter(|_| self.rng.percent(50));
            let (kind, is_threaded) = match shared {
                _ if driver == Driver::Stoppable && index == 0 => (Kind::Numbers, false),
                Some(channel) => (channel.kind, true),
                // A sum needs no further process to read it, so the program stops growing.
                None if self.budget == 0 => (Kind::Sum, false),
                None => (self.kind(caller), false),
            };
            let must_pair = is_threaded || driver.recurses_twice() || kind.terminator().is_none();
            let is_pair = must_pair || (driver != Driver::Stoppable && self.rng.percent(25));
            slots.push(Slot { kind, is_pair, sent: 0 });
        }
        self.budget = self.budget.saturating_sub(1);
        slots
    }

    /// One clause for the outline, or two with opposite guards.
    fn clauses(&mut self, caller: &Body, process: &mut Process, outline: Outline) -> String {
        let body = self.clause_scope(caller, process, outline);
        let mut guards: Vec<_> = outline.guard.iter().map(|&it| it.to_owned()).collect();
        if outline.calls.is_empty() || body.ints.is_empty() {
            return self.clause(process, outline, body, guards);
        }
        if self.rng.percent(30) {
            guards.push(format!("wait({})", self.rng.pick(&body.ints)));
        }
        if self.budget == 0 || self.rng.percent(70) {
            return self.clause(process, outline, body, guards);
        }
        let tests = self.opposite_tests(&body);
        let guarded = |test| [guards.clone(), vec![test]].concat();
        tests.map(|test| self.clause(process, outline, body.clone(), guarded(test))).concat()
    }

    /// An empty body that sees the variables of the head.
    fn clause_scope(&mut self, caller: &Body, process: &Process, outline: Outline) -> Body {
        let mut body = caller.nested();
        (body.module, body.is_pure) = (process.name.module, process.is_pure);
        if !outline.calls.is_empty() || process.driver.recurses_twice() {
            body.repeats *= process.steps;
        }
        for slot in &process.slots {
            let first = self.fresh("S");
            body.ints.extend((slot.kind == Kind::Sum).then(|| first.clone()));
            body.channels.push(Channel::new(slot.kind, first));
        }
        body.ints.extend(process.has_parameter.then(|| "P".to_owned()));
        body.ints.extend(outline.ints.split_whitespace().map(str::to_owned));
        if let Some(stream) = outline.stream {
            body.add_stream(stream, process.steps);
        }
        body
    }

    fn clause(
        &mut self,
        process: &mut Process,
        outline: Outline,
        mut body: Body,
        mut guards: Vec<String>,
    ) -> String {
        // The second argument of each pair.
        let ends: Vec<_> =
            process.slots.iter().map(|slot| slot.is_pair.then(|| self.fresh("E"))).collect();
        let head = arguments(outline.patterns, process.has_parameter.then_some("P"), &body, &ends);
        body.goals.extend(outline.goal.map(str::to_owned));
        if outline.calls.iter().any(|it| it.starts_with('M')) {
            let place = if self.rng.percent(30) { &mut guards } else { &mut body.goals };
            place.push("M := N - 1".to_owned());
        }
        if !outline.calls.is_empty() || outline.stream.is_some() {
            self.step(&mut body);
        } else if self.rng.percent(if body.is_pure { 10 } else { 40 }) {
            self.simple_action(&mut body);
        }
        if let Some(reply) = outline.reply {
            let answer = self.operand(&body);
            body.goals.push(format!("{reply} = {answer}"));
        }
        let sent = self.recurse(process, outline, &mut body, &ends);
        for (slot, sent) in process.slots.iter_mut().zip(sent) {
            slot.sent = slot.sent.max(sent);
        }
        let guard = if guards.is_empty() { String::new() } else { guards.join(", ") + " | " };
        let goals = self.conjunction(body, ", ");
        format!("{}({}) :- {guard}{goals}.\n", process.name.predicate, head.join(", "))
    }

    /// Adds the recursive calls, and ends the channels. Gives how much the clause sends on each.
    fn recurse(
        &mut self,
        process: &Process,
        outline: Outline,
        body: &mut Body,
        ends: &[Option<String>],
    ) -> Vec<usize> {
        let mut is_ended = false;
        for (index, inputs) in outline.calls.iter().enumerate() {
            let parameter = process.has_parameter.then(|| self.next_parameter(body));
            let may_go_on = ends.iter().all(Option::is_some) && body.repeats <= MAX_RECURSION;
            is_ended = index + 1 == outline.calls.len() && !(may_go_on && self.rng.percent(20));
            if is_ended {
                body.call(&process.name, &arguments(inputs, parameter.as_deref(), body, ends), "");
                break;
            }
            let middles: Vec<_> = ends.iter().map(|_| Some(self.fresh("S"))).collect();
            let arguments = arguments(inputs, parameter.as_deref(), body, &middles);
            let pragma = self.pragma(body);
            body.call(&process.name, &arguments, pragma);
            for (channel, middle) in body.channels.iter_mut().zip(middles.into_iter().flatten()) {
                channel.current = middle;
            }
            self.simple_action(body);
        }
        if !is_ended {
            self.end_channels(body, ends);
        }
        body.channels.iter().map(|it| it.sent).collect()
    }

    fn next_parameter(&mut self, body: &Body) -> String {
        if self.rng.percent(50) {
            return "P".to_owned();
        }
        format!("~((P + {} + 1) mod 1009)", self.int(body))
    }

    fn end_channels(&mut self, body: &mut Body, ends: &[Option<String>]) {
        for (channel, end) in body.channels.iter().zip(ends) {
            // A channel that is left open ends the run in a deadlock.
            if !self.uses(Feature::Failures, 3) {
                let end = end.as_deref().or(channel.kind.terminator()).unwrap();
                body.goals.push(channel.joined_to(end));
            }
        }
    }
}

/// The arguments of a head or a recursive call.
fn arguments(
    inputs: &str,
    parameter: Option<&str>,
    body: &Body,
    ends: &[Option<String>],
) -> Vec<String> {
    let mut arguments = vec![inputs.to_owned()];
    arguments.extend(parameter.map(str::to_owned));
    for (channel, end) in body.channels.iter().zip(ends) {
        arguments.push(channel.current.clone());
        arguments.extend(end.clone());
    }
    arguments
}
