//! What a process does at each step.

use crate::body::{Body, SHORT};
use crate::generator::{Feature, Generator};
use crate::helper::Helper;

/// No process or conditional is nested deeper.
const MAX_DEPTH: usize = 3;
/// A body that runs more often starts no process and calls no recursive function.
const MAX_REPEATS_TO_NEST: usize = 6000;

#[derive(Clone, Copy)]
enum Action {
    Compute,
    Call,
    Send,
    Print,
    Poll,
    Risk,
    Conditional,
    Stage,
}

impl Generator {
    /// The work of a recursive clause. It uses most of its channels, and prints if it may.
    pub fn step(&mut self, body: &mut Body) {
        if !body.streams.is_empty() {
            self.stage(body);
        }
        for _ in 0..self.rng.below(3).min(self.budget) {
            self.action(body);
        }
        self.read_remaining_streams(body);
        for index in 0..body.channels.len() {
            if body.channels[index].sent == 0 && self.rng.percent(80) {
                self.send(body, index);
            }
        }
        if !body.is_pure && self.rng.percent(75) {
            self.print(body);
        }
    }

    /// An action that starts no process.
    pub fn simple_action(&mut self, body: &mut Body) {
        if !body.is_pure && self.rng.percent(60) {
            self.print(body);
        } else if !body.channels.is_empty() {
            self.send_on_any(body);
        }
    }

    pub fn action(&mut self, body: &mut Body) {
        self.budget = self.budget.saturating_sub(1);
        let may_nest = body.depth < MAX_DEPTH && self.budget > 0;
        let is_cold = body.repeats <= MAX_REPEATS_TO_NEST;
        let actions = [
            (Action::Compute, 4),
            (Action::Call, 3 * usize::from(is_cold)),
            (Action::Send, 3 * body.channels.len().min(1)),
            (Action::Print, usize::from(!body.is_pure)),
            (Action::Poll, self.weight(Feature::Races, 1)),
            (Action::Risk, self.weight(Feature::Failures, 7)),
            (Action::Conditional, 4 * usize::from(may_nest && !body.ints.is_empty())),
            (Action::Stage, 3 * usize::from(may_nest && is_cold)),
        ];
        match self.weighted(&actions) {
            Action::Compute => {
                let expression = self.expression(body);
                let result = self.new_int(body);
                body.goals.push(format!("{result} := {expression}"));
            }
            Action::Call => self.call_function(body),
            Action::Send => self.send_on_any(body),
            Action::Print => self.print(body),
            Action::Poll => {
                let (value, result) = (self.int(body), self.new_int(body));
                self.call_helper(body, Helper::POLL, &[&value, &result]);
            }
            Action::Risk => self.risk_failure(body),
            Action::Conditional => self.conditional(body),
            Action::Stage => self.stage(body),
        }
    }

    fn send_on_any(&mut self, body: &mut Body) {
        let index = self.rng.below(body.channels.len());
        self.send(body, index);
    }

    /// `builtin:print` does not wait, so it shows whether its argument has been bound.
    fn print(&mut self, body: &mut Body) {
        let (label, value) = (self.fresh("l"), self.int(body));
        body.goals.push(format!("builtin:print({label}({value}))"));
    }

    /// Prints a short stream or a result as far as it has been produced.
    pub fn peek(&mut self, body: &mut Body) {
        let short = body.streams.iter().filter(|it| it.length <= SHORT).map(|it| it.term.clone());
        let terms: Vec<_> = short.chain([self.int(body)]).collect();
        let (label, term, pragma) = (self.fresh("l"), self.rng.pick(&terms), self.pragma(body));
        body.goals.push(format!("builtin:print({label}({term})){pragma}"));
    }

    fn call_function(&mut self, body: &mut Body) {
        let (input, other, result) = (self.int(body), self.int(body), self.new_int(body));
        match self.rng.below(5) {
            0 => {
                let small = format!("~({input} mod {})", if body.repeats > SHORT { 4 } else { 9 });
                self.call_helper(body, Helper::FIBONACCI, &[&small, &result]);
            }
            1 => self.call_helper(body, Helper::DIGITS, &[&input, &result]),
            2 => self.call_helper(body, Helper::AFTER, &[&other, &input, &result]),
            3 => self.call_helper(body, Helper::BOX, &[&input, &format!("box(_, {result})")]),
            _ => self.call_helper(body, Helper::SAME, &[&result, &input]),
        }
    }

    /// A goal that fails for some values, and so most often part of the way through a stream.
    fn risk_failure(&mut self, body: &mut Body) {
        let modulus = 3 + self.rng.below(body.repeats.min(1000));
        let remainder = format!("({} + {}) mod {modulus}", self.int(body), self.rng.below(modulus));
        match self.rng.below(3) {
            0 => self.call_helper(body, Helper::NONZERO, &[&format!("~({remainder})")]),
            1 => {
                let sign = format!("~(({remainder} + {modulus} - 1) / {modulus})");
                self.call_helper(body, Helper::SAME, &[&sign, "1"]);
            }
            _ => {
                let quotient = self.new_int(body);
                body.goals.push(format!("{quotient} := 1000 / ({remainder})"));
            }
        }
    }

    /// Each branch gives an integer, and passes on the channels that it may use.
    fn conditional(&mut self, body: &mut Body) {
        let [test, opposite] = self.opposite_tests(body);
        let opposite = if self.rng.percent(30) { "otherwise ; true".to_owned() } else { opposite };
        let used: Vec<_> = (0..body.channels.len()).filter(|_| self.rng.percent(70)).collect();
        let ends: Vec<_> = used.iter().map(|_| self.fresh("S")).collect();
        let mut scope = Body { ints: body.ints.clone(), ..body.nested() };
        scope.channels = used.iter().map(|&index| body.channels[index].clone()).collect();
        let result = self.new_int(body);
        let [first, second] = [(); 2].map(|()| {
            let mut branch = scope.clone();
            if self.rng.percent(40) {
                self.action(&mut branch);
                self.read_remaining_streams(&mut branch);
            }
            if self.rng.percent(60) {
                self.simple_action(&mut branch);
            }
            for ((channel, end), &index) in branch.channels.iter().zip(&ends).zip(&used) {
                branch.goals.push(channel.joined_to(end));
                body.channels[index].sent = body.channels[index].sent.max(channel.sent);
            }
            let value = self.operand(&branch);
            branch.goals.push(format!("{result} = {value}"));
            self.conjunction(branch, ", ")
        });
        for (index, end) in used.into_iter().zip(ends) {
            body.channels[index].current = end;
        }
        body.goals.push(format!("( {test} -> {first} ; {opposite} -> {second} )"));
    }
}
