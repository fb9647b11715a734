//! The head and guard of one clause of a table, and whether they accept some keys.

use crate::key::{Bindings, Field, Key, literals};
use crate::seeded::Rng;
use crate::terms::Type;

#[derive(Clone, Default)]
pub struct Row {
    /// What stands before its clause, such as `otherwise`.
    pub barrier: Option<&'static str>,
    pub patterns: Vec<Key>,
    pub variables: Vec<(String, Type)>,
    /// One test of each disjunction must hold.
    pub guard: Vec<Vec<Test>>,
    /// Its clause has one more test, whose outcome is not known here.
    pub is_doubtful: bool,
    /// If there is a next turn, the variable that each key goes on with, unless it stays the same.
    pub next: Option<Vec<Option<Key>>>,
}

#[derive(Clone)]
pub enum Test {
    Kind(&'static str, Key),
    Compare(Key, &'static str, Key),
}

impl Row {
    /// A pattern like a key. With no `_` in it, it can be built again.
    pub fn pattern(&mut self, rng: &mut Rng, field: &Field, is_whole: bool) -> Field {
        let Field(key, kind) = field;
        let twins: Vec<_> = self.variables.iter().filter(|it| it.1 == *kind).collect();
        let is_kept = rng.percent(if let Key::Node(..) = key { 85 } else { 50 });
        let pattern = match key {
            Key::Node(name, parts) if is_kept => {
                Key::Node(name, parts.iter().map(|it| self.pattern(rng, it, is_whole)).collect())
            }
            _ if is_kept => key.clone(),
            // A structure that the body can pass on seldom keeps its numbers unboxed.
            Key::Node(..) if !is_whole && rng.percent(70) => Key::Any,
            _ if !is_whole && rng.percent(30) => Key::Any,
            _ if !twins.is_empty() && rng.percent(15) => Key::Variable(rng.pick(&twins).0.clone()),
            _ => {
                let name = format!("K{}", self.variables.len());
                self.variables.push((name.clone(), *kind));
                Key::Variable(name)
            }
        };
        Field(pattern, *kind)
    }

    /// Rows that differ only in one literal inside a structure, and so make a `match` there.
    pub fn series(&self, rng: &mut Rng) -> Vec<Self> {
        let mut row = self.clone();
        let kinds: Vec<_> = row.literals_mut().iter().map(|it| it.1).collect();
        if kinds.is_empty() {
            return vec![row];
        }
        let int = kinds.iter().position(|it| *it == Type::Int).filter(|_| rng.percent(60));
        let place = int.unwrap_or_else(|| rng.below(kinds.len()));
        let variant = |literal| {
            row.literals_mut()[place].0 = Key::Leaf(literal);
            row.clone()
        };
        literals(kinds[place]).split(' ').take(3 + rng.below(2)).map(variant).collect()
    }

    fn literals_mut(&mut self) -> Vec<&mut Field> {
        self.patterns.iter_mut().flat_map(Key::literals_mut).collect()
    }

    pub fn add_guard(&mut self, rng: &mut Rng) {
        self.is_doubtful = rng.percent(15);
        if !self.variables.is_empty() {
            for _ in 0..rng.pick(&[0, 0, 1, 1, 2, 3]) {
                let tests = (0..rng.pick(&[1, 1, 1, 1, 2, 3])).map(|_| self.test(rng)).collect();
                self.guard.push(tests);
            }
        }
    }

    fn test(&self, rng: &mut Rng) -> Test {
        let [(left, kind), (right, _)] = [(); 2].map(|()| rng.pick(&self.variables));
        if matches!(kind, Type::Float | Type::String) || rng.percent(25) {
            return Test::Kind(
                rng.word("integer float string atom list wait"),
                Key::Variable(left),
            );
        }
        let right =
            if rng.percent(25) { Key::Variable(right) } else { Key::Leaf(rng.word("0 1 1 2 3")) };
        Test::Compare(Key::Variable(left), rng.word(r"< > =< >= =:= =\= ="), right)
    }

    pub fn tests(&self) -> impl Iterator<Item = String> {
        let text = |test: &Test| match test {
            Test::Kind(kind, key) => format!("{kind}({key})"),
            Test::Compare(left, operator, right) => format!("{left} {operator} {right}"),
        };
        self.guard.iter().map(move |either| {
            format!("({})", either.iter().map(text).collect::<Vec<_>>().join(" ; "))
        })
    }

    pub fn accepts<'a>(&'a self, keys: &'a [Key]) -> Option<Bindings<'a>> {
        let mut bindings = Bindings::new();
        let matches =
            self.patterns.iter().zip(keys).all(|(it, key)| it.matches(key, &mut bindings));
        let holds = |either: &Vec<Test>| either.iter().any(|test| test.holds(&bindings));
        (matches && self.guard.iter().all(holds)).then_some(bindings)
    }
}

impl Test {
    fn holds(&self, bindings: &Bindings<'_>) -> bool {
        let value = |key: &Key| match key {
            Key::Variable(name) => bindings[name.as_str()].clone(),
            _ => key.clone(),
        };
        match self {
            Self::Kind(kind, key) => value(key).is(kind),
            Self::Compare(left, "=", right) => value(left) == value(right),
            Self::Compare(left, operator, right) => {
                value(left).int().zip(value(right).int()).is_some_and(|(a, b)| match *operator {
                    "<" => a < b,
                    ">" => a > b,
                    "=<" => a <= b,
                    ">=" => a >= b,
                    "=:=" => a == b,
                    _ => a != b,
                })
            }
        }
    }
}
