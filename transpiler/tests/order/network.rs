//! Joins processes by streams, and gives every result a reader.

use crate::body::{Body, SHORT, Stream};
use crate::driver::Driver;
use crate::generator::{Feature, Generator};
use crate::helper::Helper;

/// The most steps of a process, over all the times that it is started.
const MAX_STEPS: usize = 100_000;

#[derive(Clone, Copy)]
enum Stage {
    Source,
    Reader(Driver),
    Join(Driver),
    Combine(Helper),
    Sort,
    Stopped,
    Merger,
}

impl Generator {
    /// The body of `main`.
    pub fn network(&mut self, body: &mut Body) {
        for _ in 0..self.rng.pick(&[0, 0, 1, 1, 2]) {
            let kind = self.kind(body);
            let channel = self.open(body, kind);
            body.channels.push(channel);
        }
        let mut stages = 0;
        while stages < 2 || self.budget > 0 {
            self.stage(body);
            stages += 1;
            if self.rng.percent(20) {
                self.action(body);
            }
            if self.uses(Feature::Peeks, 60) {
                self.peek(body);
            }
        }
        while let Some(channel) = body.channels.pop() {
            body.goals.extend(channel.kind.terminator().map(|end| channel.joined_to(end)));
            self.deliver(body, channel);
        }
        self.read_remaining_streams(body);
        self.show_results(body);
    }

    /// Adds a producer, a transformer or a consumer.
    pub fn stage(&mut self, body: &mut Body) {
        let one = usize::from(!body.streams.is_empty());
        let two = usize::from(body.streams.len() > 1);
        let stages = [
            (Stage::Source, if body.streams.iter().all(|it| it.is_read) { 8 } else { 3 }),
            (Stage::Reader(Driver::Stream), 1 + 10 * one),
            (Stage::Reader(Driver::Pairs), one),
            (Stage::Reader(Driver::Relay), one * usize::from(self.budget > 2)),
            (Stage::Join(Driver::Zip), 2 * two),
            (Stage::Join(Driver::Race), self.weight(Feature::Races, 2 * one + 6 * two)),
            (Stage::Combine(Helper::MERGE), self.weight(Feature::Races, 2 * one + 10 * two)),
            (Stage::Combine(Helper::APPEND), one + two),
            (Stage::Sort, one * usize::from(body.streams.iter().all(|it| it.length <= SHORT))),
            (Stage::Stopped, self.weight(Feature::Stops, 6)),
            (Stage::Merger, self.weight(Feature::Mergers, 3 + 6 * one)),
        ];
        match self.weighted(&stages) {
            Stage::Source => self.source(body),
            Stage::Reader(driver) => {
                let Stream { term, length, .. } = self.stream(body);
                self.start(body, driver, vec![term], length);
            }
            Stage::Join(driver) => {
                let (left, right) = (self.stream(body), self.stream(body));
                self.start(body, driver, vec![left.term, right.term], left.length + right.length);
            }
            Stage::Combine(helper) => {
                let (left, right, out) = (self.stream(body), self.stream(body), self.fresh("S"));
                self.call_helper(body, helper, &[&left.term, &right.term, &out]);
                self.add_output(body, &out, left.length + right.length);
            }
            Stage::Sort => {
                let (input, out) = (self.stream(body), self.fresh("S"));
                self.call_helper(body, Helper::SORT, &[&input.term, &out, "[]"]);
                self.add_output(body, &out, input.length);
            }
            Stage::Stopped => self.stopped_source(body),
            Stage::Merger => self.merger(body),
        }
    }

    /// Adds the output of a stage that is made of helpers, and counts the stage against the budget.
    pub fn add_output(&mut self, body: &mut Body, stream: &str, length: usize) {
        self.budget = self.budget.saturating_sub(1);
        body.add_stream(stream, length);
    }

    /// How many steps a producer takes. A long one outlasts the fuel of a slice, and the longest
    /// allocates enough to be preempted and collected.
    fn length(&mut self, body: &Body) -> usize {
        let length = if body.repeats == 1 && self.uses(Feature::LongStreams, 50) {
            self.weighted(&[(300, 2), (1500, 2), (4500, 5), (9000, 2), (40_000, 1)])
        } else if body.repeats == 1 {
            self.rng.pick(&[2, 4, 8])
        } else {
            2
        };
        (length + self.rng.below(length / 2 + 1)).min(MAX_STEPS / body.repeats)
    }

    fn source(&mut self, body: &mut Body) {
        let length = self.length(body);
        if self.rng.percent(25) {
            let depth = (length + 1).ilog2().min(13) + 1;
            self.start(body, Driver::Doubling, vec![depth.to_string()], 1 << depth);
        } else if !body.ints.is_empty() && self.rng.percent(40) {
            let count = format!("~({length} + {} mod 2)", self.int(body));
            self.start(body, Driver::Countdown, vec![count], length + 1);
        } else {
            self.start(body, Driver::Countdown, vec![length.to_string()], length);
        }
    }

    /// A producer and the consumer that stops it. The producer has a limit, since it may never yield.
    fn stopped_source(&mut self, body: &mut Body) {
        let (stop, last, length) = (self.fresh("Stop"), self.fresh("V"), 3 * self.length(body));
        let index = body.streams.len();
        let inputs = vec![length.to_string(), stop.clone(), last.clone()];
        self.start(body, Driver::Stoppable, inputs, length);
        body.streams[index].is_read = true;
        let wanted = self.rng.below(length / 2 + 1);
        let inputs = vec![wanted.to_string(), body.streams[index].term.clone(), stop];
        self.start(body, Driver::Take, inputs, wanted);
        body.ints.push(last);
    }

    pub fn read_remaining_streams(&mut self, body: &mut Body) {
        while let Some(stream) = body.streams.iter_mut().find(|it| !it.is_read) {
            stream.is_read = true;
            let Stream { term, length, .. } = stream.clone();
            if body.depth == 0 && self.uses(Feature::Prints, 55) {
                let label = self.fresh("l");
                self.call_helper(body, Helper::SHOW, &[&term, &label]);
            } else if body.depth == 0 && length <= SHORT && self.rng.percent(40) {
                self.write_line(body, &term);
            } else if self.rng.percent(35) {
                self.start(body, Driver::Stream, vec![term], length);
            } else {
                let total = self.new_int(body);
                self.call_helper(body, Helper::TOTAL, &[&term, "0", &total]);
            }
        }
    }

    /// Prints the integers of `main`, some alone as they arrive and the rest together.
    fn show_results(&mut self, body: &mut Body) {
        let mut together = Vec::new();
        for result in body.ints.clone() {
            if self.uses(Feature::Prints, 50) {
                self.report(body, &result);
            } else {
                together.push(result);
            }
        }
        if !together.is_empty() {
            self.write_line(body, &format!("[{}]", together.join(", ")));
        }
        if self.uses(Feature::Exits, 35) {
            let signal = self.int(body);
            self.exit_after(body, &signal);
        } else if self.uses(Feature::Exits, 25) {
            body.goals.push("unix:exit(9)@priority(0)".to_owned());
        }
    }

    fn write_line(&mut self, body: &mut Body, term: &str) {
        let pragma = self.pragma(body);
        body.goals.push(format!("io:outstream([print({term}), nl]){pragma}"));
    }

    pub fn report(&mut self, body: &mut Body, result: &str) {
        let label = self.fresh("l");
        self.call_helper(body, Helper::REPORT, &[result, &label]);
    }

    pub fn exit_after(&mut self, body: &mut Body, signal: &str) {
        let status = self.rng.below(4).to_string();
        self.call_helper(body, Helper::FINISH, &[signal, &status]);
    }
}
