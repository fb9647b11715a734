//! One random clause. Its goals are made in the order in which data flows, and then shuffled.

use std::mem::take;

use crate::key::Key;
use crate::program::{Pair, Param, Signature, Style};
use crate::seeded::Rng;
use crate::terms::{Shape, Type, list};

const VARIABLES: &str = "X Y Z Xs Ys N Acc Out Rest Part Cx Args Self Type Loop At Atom Guard \
    Builtin X_1 X1 Arg1 Some _Y P Q Step Walk FooBar Foo_bar XInt OutRest OutValue Drop Main";

pub struct Clause<'a> {
    pub rng: &'a mut Rng,
    style: &'a Style,
    known: &'a [Signature],
    /// `None` in `main`.
    pub own: Option<&'a Signature>,
    /// The variables that have, or will have, a value.
    pub scope: Vec<(String, Type)>,
    /// The outputs that no goal binds yet.
    owed: Vec<(String, Type)>,
    /// The smaller inputs that the clause has yet to recurse on.
    smaller: Vec<String>,
    /// The goals that terms and the head have asked for, which the body has yet to take in.
    pub pending: Vec<String>,
    names: Vec<String>,
    /// How many conditionals are open.
    pub depth: usize,
}

impl<'a> Clause<'a> {
    pub fn new(
        rng: &'a mut Rng,
        style: &'a Style,
        known: &'a [Signature],
        own: Option<&'a Signature>,
    ) -> Self {
        let (scope, owed, smaller, pending, names) = Default::default();
        Self { rng, style, known, own, scope, owed, smaller, pending, names, depth: 0 }
    }

    pub fn main(mut self) -> String {
        let mut goals = Vec::new();
        for callee in self.known.iter().chain(self.known.last()) {
            for _ in 0..if callee.table.is_some() { 3 } else { 1 } {
                goals.extend(self.call(callee, None));
            }
            goals.extend(self.goal());
        }
        goals.append(&mut self.pending);
        self.rng.shuffle(&mut goals);
        let results: Vec<_> = self.scope.into_iter().map(|it| it.0).collect();
        // A list would put them all in one type class, and so keep numbers from being unboxed.
        goals.push(format!("builtin:print({})@priority(0)", goal_text("results", &results)));
        format!("\nmain :-\n    {}.\n", goals.join(",\n    "))
    }

    /// A clause for one shape of the driver. If it `is_partial` it may refuse some such goals.
    pub fn written(mut self, shape: Shape, is_partial: bool) -> String {
        let own = self.own.expect("only `main` has no signature");
        let (mut head, mut guard) = (Vec::new(), Vec::new());
        for (index, &param) in own.params.iter().enumerate() {
            head.push(match param {
                Param::In(kind) if own.driver == Some(index) => self.shape(shape, kind, &mut guard),
                Param::In(kind) if is_partial && self.rng.percent(25) => self.pattern(kind),
                Param::In(kind) => self.variable(kind),
                Param::Out(kind) => self.debt(kind),
            });
        }
        let is_doubtful = matches!(shape, Shape::Row(row) if own.rows()[row].is_doubtful);
        let tests = if is_partial || is_doubtful { self.rng.pick(&[1, 1, 2, 3]) } else { 0 };
        guard.extend((0..tests).map(|_| self.test()));
        let guard = if guard.is_empty() { "true".into() } else { guard.join(", ") };
        let pair = if own.pair.is_some() { "-S" } else { "" };
        format!("{}{pair} :- {guard} |\n    {}.\n", goal_text(own.name, &head), self.body())
    }

    fn shape(&mut self, shape: Shape, kind: Type, guard: &mut Vec<String>) -> String {
        let mut smaller = || {
            let name = if kind.is_recursive() { self.variable(kind) } else { self.name() };
            self.smaller.push(name.clone());
            name
        };
        match (shape, kind) {
            (Shape::Row(row), _) => self.row(row, guard),
            (Shape::Exactly(text), _) => text.into(),
            (Shape::Items(count, goes_on), Type::List(item)) => {
                let tail = if goes_on { smaller() } else { "[]".into() };
                list(&(0..count).map(|_| self.variable(*item)).collect::<Vec<_>>(), &tail)
            }
            (Shape::Node, _) => {
                format!("node({0}, {2}, {1})", smaller(), smaller(), self.variable(Type::Int))
            }
            (Shape::Put, _) => format!("[put({1})|{0}]", smaller(), self.variable(Type::Int)),
            (Shape::Get, _) => format!("[get({1})|{0}]", smaller(), self.debt(Type::Int)),
            (Shape::Positive, _) => {
                let count = self.variable(Type::Int);
                guard.push(format!("{count} > 0"));
                self.smaller.push(format!("~({count} - 1)"));
                count
            }
            _ => {
                let count = self.variable(Type::Int);
                guard.push(format!("{count} =< 0"));
                count
            }
        }
    }

    /// The arguments of the head that a table looks at.
    fn row(&mut self, number: usize, guard: &mut Vec<String>) -> String {
        let table = self.own.and_then(|it| it.table.as_ref()).expect("a row is in a table");
        let (row, mut head, mut next) = (&table.rows[number], Vec::new(), Vec::new());
        if table.is_numbered {
            head.push("Row".to_owned());
            next.push("Rows".to_owned());
            let value =
                if row.next.is_some() { format!("[{number}|Rows]") } else { number.to_string() };
            self.pending.push(format!("Row = {value}"));
        }
        for pattern in &row.patterns {
            if *pattern != Key::Any && self.rng.percent(15) {
                let name = self.name();
                guard.push(format!("{name} = {pattern}"));
                head.push(name);
            } else {
                head.push(pattern.to_string());
            }
        }
        guard.extend(row.tests());
        self.scope.extend(row.variables.iter().cloned());
        if let Some(keys) = &row.next {
            let keys = keys.iter().zip(&row.patterns);
            next.extend(keys.map(|(key, same)| key.as_ref().unwrap_or(same).to_string()));
            self.smaller.push(next.join(", "));
        }
        head.join(", ")
    }

    /// A key, parts of which may come late.
    fn key(&mut self, key: &Key, goals: &mut Vec<String>) -> Key {
        match key {
            Key::Leaf(_) | Key::Node(..) if self.style.uses_pragmas && self.rng.percent(4) => {
                let name = self.name();
                goals.push(format!("late({key}, {name})@lower_priority"));
                Key::Variable(name)
            }
            Key::Node(name, parts) => {
                let mut parts = parts.clone();
                parts.iter_mut().for_each(|part| part.0 = self.key(&part.0, goals));
                Key::Node(name, parts)
            }
            _ => key.clone(),
        }
    }

    fn body(&mut self) -> String {
        let mut goals = if self.depth == 0 { take(&mut self.pending) } else { Vec::new() };
        goals.extend((0..self.rng.below(3)).flat_map(|_| self.goal()));
        if self.depth < 2 && self.rng.percent(20) {
            goals.push(self.conditional());
        }
        while let (Some(own), Some(smaller)) = (self.own, self.smaller.pop()) {
            goals.extend(self.call(own, Some(smaller)));
            if self.rng.percent(20) {
                goals.extend(self.goal());
            }
        }
        for (name, kind) in take(&mut self.owed) {
            let goal = match kind {
                Type::Int if self.rng.percent(50) => format!("{name} := {}", self.expr(2, false)),
                _ if self.rng.percent(50) => format!("{name} = {}", self.construct(kind)),
                _ if self.rng.percent(20) => format!("{} = {name}", self.term(kind)),
                _ => format!("{name} = {}", self.term(kind)),
            };
            goals.push(goal);
        }
        if self.rng.percent(60) {
            self.rng.shuffle(&mut goals);
        }
        if goals.is_empty() { "true".into() } else { goals.join(", ") }
    }

    /// Each branch pays all that is owed, and makes the recursive calls that are left.
    fn conditional(&mut self) -> String {
        let (scope, owed) = (self.scope.clone(), take(&mut self.owed));
        let (smaller, names) = (take(&mut self.smaller), self.names.clone());
        let opposites = self.rng.percent(50).then(|| self.comparison());
        let (mut branches, mut all_names) = (Vec::new(), Vec::new());
        self.depth += 1;
        for index in 0..2 {
            (self.scope, self.owed) = (scope.clone(), owed.clone());
            (self.smaller, self.names) = (smaller.clone(), names.clone());
            let guard = match (&opposites, index) {
                (Some(tests), _) => tests[index].clone(),
                (None, 0) => self.test(),
                (None, _) => "otherwise ; true".into(),
            };
            branches.push(format!("{guard} -> {}", self.body()));
            all_names.append(&mut self.names);
        }
        self.depth -= 1;
        self.names = all_names;
        // The branches may have used up any of the lists and trees.
        self.scope = scope.into_iter().filter(|it| !it.1.is_recursive()).collect();
        format!("( {} )", branches.join("\n    ; "))
    }

    /// Some goals that give values to new variables.
    fn goal(&mut self) -> Vec<String> {
        let (kind, choice) = (self.rng.pick(&self.style.types), self.rng.below(16));
        let pair = self.own.and_then(|it| it.pair);
        let goal = match (choice, kind) {
            (0 | 1, _) if self.own.is_some() && !self.known.is_empty() => {
                let callee = self.rng.pick(self.known);
                return self.call(&callee, None);
            }
            (2, _) if self.depth < 2 => {
                let outer = (take(&mut self.owed), take(&mut self.smaller));
                let result = self.debt(kind);
                let goal = self.conditional();
                (self.owed, self.smaller) = outer;
                self.scope.push((result, kind));
                goal
            }
            (3 | 4, _) if self.style.breaks_modes => {
                let mut sides = [self.term(kind), self.result(kind)];
                self.rng.shuffle(&mut sides);
                format!("same({})", sides.join(", "))
            }
            (5, _) if self.style.uses_pragmas => {
                let (value, step) = (self.term(kind), self.term(Type::Small));
                format!("late({value}, {})@lower_priority({step})", self.result(kind))
            }
            (14 | 15, _) => return self.builtin(),
            (6, _) if self.style.prints => format!("builtin:print({})", self.rng.below(10)),
            (7..=9, _) if pair == Some(Pair::Sum) => format!("S += {}", self.expr(1, false)),
            (7..=9, _) if pair == Some(Pair::Log) => format!("S <= {}", self.term(Type::Int)),
            (..=10, Type::Int) => format!("{1} := {0}", self.expr(2, false), self.result(kind)),
            (..=10, Type::Float) => format!("{1} $:= {0}", self.float_expr(2), self.result(kind)),
            (..=10, Type::Vector | Type::String | Type::Record) => self.access(kind),
            _ => format!("{1} = {0}", self.construct(kind), self.result(kind)),
        };
        vec![goal]
    }

    /// Reads or updates an integer inside a structure.
    fn access(&mut self, kind: Type) -> String {
        let whole = self.term(kind);
        let (read, write, place) = match kind {
            Type::Vector => ("vector_element", "set_vector_element", format!("{whole}, 2")),
            Type::String => ("string_element", "set_string_element", format!("{whole}, 1")),
            _ => ("arg", "setarg", format!("1, {whole}")),
        };
        if self.rng.percent(50) {
            return format!("{read}({place}, {})", self.result(Type::Int));
        }
        format!(r"{write}({place}, ~({} /\ 63), {})", self.expr(1, false), self.result(kind))
    }

    fn call(&mut self, callee: &Signature, smaller: Option<String>) -> Vec<String> {
        let keys = match callee.table.as_ref().filter(|_| smaller.is_none()) {
            Some(table) => match table.arguments(self.rng) {
                Some(keys) => keys,
                None => return Vec::new(),
            },
            None => Vec::new(),
        };
        // A loop that passed what it builds to another loop could make it grow without bound.
        let is_nested = smaller.is_none() && self.own.is_some_and(|it| it.driver.is_some());
        let is_hidden = |it: &mut (String, Type)| is_nested && it.1.is_recursive();
        let hidden: Vec<_> = self.scope.extract_if(.., is_hidden).collect();
        let shares_pair = callee.pair.is_some() && callee.pair == self.own.and_then(|it| it.pair);
        let mut params = callee.params.clone();
        let log = Type::List(&Type::Int);
        params.extend(match callee.pair.filter(|_| !shares_pair) {
            Some(Pair::Sum) => vec![Param::In(Type::Int), Param::Out(Type::Int)],
            Some(Pair::Log) => vec![Param::Out(log), Param::In(log)],
            None => Vec::new(),
        });

        // Replies come into scope with the requests, and no other input may wait for them.
        let mut order: Vec<_> = (0..params.len()).collect();
        order.sort_by_key(|&it| (matches!(params[it], Param::Out(_)), callee.driver == Some(it)));
        let (mut args, mut goals) = (vec![String::new(); params.len()], Vec::new());
        for index in order {
            args[index] = match (params[index], &smaller) {
                (_, Some(smaller)) if callee.driver == Some(index) => smaller.clone(),
                (Param::In(Type::Keys), _) => {
                    let keys = keys.iter().map(|key| self.key(key, &mut goals).to_string());
                    keys.collect::<Vec<_>>().join(", ")
                }
                (Param::In(kind), _) => self.term(kind),
                (Param::Out(Type::Record), _) if self.rng.percent(30) => {
                    format!("r({}, _, {})", self.result(Type::Int), self.result(Type::Float))
                }
                (Param::Out(kind), _) => self.result(kind),
            };
        }
        self.scope.extend(hidden);

        let name = callee.twin.filter(|_| self.rng.percent(70)).unwrap_or(callee.name);
        let (call, arity, args) = (goal_text(name, &args), callee.arity(), args.join(", "));
        if self.style.breaks_modes && smaller.is_none() && !shares_pair && self.rng.percent(30) {
            goals.push(call.clone());
        }
        goals.push(match self.rng.below(12) {
            _ if shares_pair => format!("{call}-S"),
            _ if !self.style.uses_pragmas => call,
            0 => format!("{call}@lower_priority"),
            1 => format!("{call}@priority({})", 100_000 + self.rng.below(3)),
            2 => format!("{call}@node(0)"),
            3 => format!("apply(predicate#(main:({name})/{arity}), {{{args}}})"),
            _ => call,
        });
        goals
    }

    pub fn name(&mut self) -> String {
        let mut name = self.rng.word(VARIABLES).to_owned();
        while self.names.contains(&name) {
            name += &self.rng.below(10).to_string();
        }
        self.names.push(name.clone());
        name
    }

    pub fn variable(&mut self, kind: Type) -> String {
        let name = self.name();
        self.scope.push((name.clone(), kind));
        name
    }

    fn debt(&mut self, kind: Type) -> String {
        let name = self.name();
        self.owed.push((name.clone(), kind));
        name
    }

    /// A variable for a goal to bind, which may be an output of the clause.
    pub fn result(&mut self, kind: Type) -> String {
        let owed = self.owed.iter().position(|it| it.1 == kind).filter(|_| self.rng.percent(35));
        let Some(index) = owed else { return self.variable(kind) };
        let (name, _) = self.owed.remove(index);
        if !kind.is_recursive() || self.own.is_some_and(|it| it.driver.is_none()) {
            self.scope.push((name.clone(), kind));
        }
        name
    }

    /// A variable in scope, most likely the newest. A program that may fail may mistake its type.
    pub fn peek(&mut self, kind: Type) -> Option<String> {
        let is_careless = self.style.may_fail && self.rng.percent(6);
        let fits = |other: Type| other == kind || (other, kind) == (Type::Small, Type::Int);
        let suits = |other: Type| if is_careless { !other.is_recursive() } else { fits(other) };
        let found: Vec<_> = self.scope.iter().filter(|it| suits(it.1)).collect();
        let newest = found.last()?;
        Some(if self.rng.percent(50) { newest.0.clone() } else { self.rng.pick(&found).0.clone() })
    }

    /// Like [`Self::peek`], but a loop uses each list or tree only once, or it could double them.
    pub fn take(&mut self, kind: Type) -> Option<String> {
        let name = self.peek(kind)?;
        if kind.is_recursive() && self.own.is_some() {
            self.scope.retain(|it| it.0 != name);
        }
        Some(name)
    }
}

fn goal_text(name: &str, args: &[String]) -> String {
    if args.is_empty() { format!("({name})") } else { format!("{name}({})", args.join(", ")) }
}
