//! The body of a clause while it is being generated, and the values that its goals can use.

use crate::channel::Channel;
use crate::generator::{Feature, Generator, Name};

/// The most messages in a stream that is printed whole or sorted.
pub const SHORT: usize = 40;

/// A list of integers, which may still be in production.
#[derive(Clone)]
pub struct Stream {
    pub term: String,
    /// An estimate from above.
    pub length: usize,
    pub is_read: bool,
}

#[derive(Clone)]
pub struct Body {
    pub module: &'static str,
    pub goals: Vec<String>,
    /// Variables that are, or will be, integers. The newest is last.
    pub ints: Vec<String>,
    pub streams: Vec<Stream>,
    pub channels: Vec<Channel>,
    /// About how often the body runs.
    pub repeats: usize,
    /// How many processes and conditionals enclose it.
    pub depth: usize,
    /// Neither it nor anything that it calls may print or exit.
    pub is_pure: bool,
}

impl Body {
    pub fn main() -> Self {
        Self {
            module: "main",
            goals: Vec::new(),
            ints: Vec::new(),
            streams: Vec::new(),
            channels: Vec::new(),
            repeats: 1,
            depth: 0,
            is_pure: false,
        }
    }

    /// An empty body one level down, which sees none of the variables of this one.
    pub fn nested(&self) -> Self {
        let Self { module, repeats, depth, is_pure, .. } = *self;
        Self { module, repeats, depth: depth + 1, is_pure, ..Self::main() }
    }

    pub fn add_stream(&mut self, term: &str, length: usize) {
        self.streams.push(Stream { term: term.to_owned(), length, is_read: false });
    }

    pub fn call(&mut self, name: &Name, arguments: &[impl AsRef<str>], pragma: &str) {
        let Name { module, predicate } = name;
        let prefix = if *module == self.module { String::new() } else { format!("{module}:") };
        let arguments: Vec<_> = arguments.iter().map(AsRef::as_ref).collect();
        self.goals.push(format!("{prefix}{predicate}({}){pragma}", arguments.join(", ")));
    }
}

impl Generator {
    /// The goals as they were generated, with consumers before producers, or shuffled.
    pub fn conjunction(&mut self, body: Body, separator: &str) -> String {
        let mut goals = body.goals;
        // The usual order suits a process best, since its last call is then a loop.
        if self.rng.percent(if body.depth == 0 { 85 } else { 35 }) {
            if self.rng.percent(40) { goals.reverse() } else { self.rng.shuffle(&mut goals) }
        }
        if goals.is_empty() { "true".to_owned() } else { goals.join(separator) }
    }

    pub fn pragma(&mut self, body: &Body) -> &'static str {
        if !self.uses(Feature::Priorities, if body.depth == 0 { 40 } else { 10 }) {
            return "";
        }
        self.rng.word(
            "@lower_priority @lower_priority @lower_priority(2) @lower_priority(10) \
             @priority(100) @priority(200)",
        )
    }

    /// An integer variable, most often the newest, or a constant if there is none.
    pub fn int(&mut self, body: &Body) -> String {
        match body.ints.last() {
            None => self.rng.below(10).to_string(),
            Some(newest) if self.rng.percent(50) => newest.clone(),
            Some(_) => self.rng.pick(&body.ints),
        }
    }

    /// A new variable, for the caller to bind to an integer.
    pub fn new_int(&mut self, body: &mut Body) -> String {
        let variable = self.fresh("V");
        body.ints.push(variable.clone());
        variable
    }

    /// An integer as an argument, which may be computed in place.
    pub fn operand(&mut self, body: &Body) -> String {
        if self.rng.percent(15) { format!("~({})", self.expression(body)) } else { self.int(body) }
    }

    pub fn expression(&mut self, body: &Body) -> String {
        let (left, right, small) = (self.int(body), self.int(body), 2 + self.rng.below(6));
        match self.rng.below(5) {
            0 => format!("{left} + {small}"),
            1 => format!("{left} / {small}"),
            2 => format!("{left} xor {right}"),
            3 => format!("({left} + {right}) mod 1009"),
            _ => format!("({left} * {small} + {right}) mod 101"),
        }
    }

    /// Two guards, of which exactly one holds.
    pub fn opposite_tests(&mut self, body: &Body) -> [String; 2] {
        let value = self.int(body);
        let is_rare = body.repeats > SHORT && self.rng.percent(50);
        let limit = 2 + self.rng.below(if is_rare { 500 } else { 4 });
        if self.rng.percent(75) {
            ["=:=", "=\\="].map(|test| format!("{value} mod {limit} {test} 0"))
        } else {
            ["<", ">="].map(|test| format!("{value} {test} {limit}"))
        }
    }

    /// A stream to read, by preference one that has no reader yet. It is a literal if there is none.
    pub fn stream(&mut self, body: &mut Body) -> Stream {
        if body.streams.is_empty() || self.rng.percent(5) {
            let length = self.rng.below(7);
            let items: Vec<_> = (0..length).map(|_| self.int(body)).collect();
            return Stream { term: format!("[{}]", items.join(", ")), length, is_read: true };
        }
        let unread = body.streams.iter().position(|it| !it.is_read);
        let index = unread.unwrap_or_else(|| self.rng.below(body.streams.len()));
        body.streams[index].is_read = true;
        body.streams[index].clone()
    }
}
