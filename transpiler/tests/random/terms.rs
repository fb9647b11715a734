//! Random terms, arithmetic, and patterns, each of a given type.

use crate::clause::Clause;
use crate::seeded::Rng;

const ATOMS: &str = "a b [] nil 'A' self 'é' fooBar foo_bar '\"' '{}' '.' leaf '*/' ''";
pub const INTEGERS: &str = "0 0 1 1 2 3 5 7 -1 -4 100 576460752303423487";
pub const FLOATS: &str = "0.0 1.0 -1.5 0.25 2.0 3.14159 1.0e10 1234.5678901 7654321.0625";
const STRINGS: &str = r#""ab" "abc" "a\"{}" "é\n" "ba""#;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    /// 1 or 2, which is fit to be a divisor, an index or a priority.
    Small,
    Float,
    /// An atom, or a value of any type that does not grow.
    Mixed,
    List(&'static Type),
    /// `leaf` or `node(Tree, Int, Tree)`.
    Tree,
    /// `r(Int, Mixed, Float)`.
    Record,
    /// Three integers.
    Vector,
    /// At least two bytes.
    String,
    /// A small integer that a loop counts down.
    Count,
    /// A list of `put(Int)` and of `get(Reply)`, which its reader completes.
    Requests,
    /// All the arguments that a table looks at.
    Keys,
}

/// One case of the argument that a predicate recurses on.
#[derive(Clone, Copy)]
pub enum Shape {
    Any,
    Exactly(&'static str),
    /// So many items, and whether more may follow.
    Items(usize, bool),
    Node,
    Spent,
    Positive,
    Put,
    Get,
    /// A row of the table.
    Row(usize),
}

impl Type {
    pub const DATA: [Self; 11] = [
        Self::Small,
        Self::Float,
        Self::Mixed,
        Self::List(&Self::Mixed),
        Self::List(&Self::Float),
        Self::List(&Self::Record),
        Self::Tree,
        Self::Tree,
        Self::Record,
        Self::Vector,
        Self::String,
    ];

    pub fn is_recursive(self) -> bool {
        matches!(self, Self::List(_) | Self::Tree)
    }

    /// Cases that cover the type and do not overlap.
    pub fn shapes(self, rng: &mut Rng) -> Vec<Shape> {
        let nil = Shape::Exactly("[]");
        match self {
            Self::List(_) if rng.percent(20) => {
                vec![nil, Shape::Items(1, false), Shape::Items(2, true)]
            }
            Self::List(_) => vec![nil, Shape::Items(1, true)],
            Self::Tree => vec![Shape::Exactly("leaf"), Shape::Node],
            Self::Requests => vec![nil, Shape::Put, Shape::Get],
            _ => vec![Shape::Spent, Shape::Positive],
        }
    }
}

impl Clause<'_> {
    pub fn term(&mut self, kind: Type) -> String {
        let known = if self.rng.percent(75) { self.take(kind) } else { None };
        known.unwrap_or_else(|| self.construct(kind))
    }

    pub fn construct(&mut self, kind: Type) -> String {
        match kind {
            Type::Int if self.rng.percent(25) => format!("~({})", self.expr(2, false)),
            Type::Int => self.rng.word(INTEGERS).into(),
            Type::Small => self.rng.word("1 2").into(),
            Type::Keys => unreachable!("only a table knows its keys"),
            Type::Float => self.rng.word(FLOATS).into(),
            Type::String => self.rng.word(STRINGS).into(),
            Type::Mixed if self.rng.percent(50) => self.rng.word(ATOMS).into(),
            Type::Mixed => {
                let kind = self.rng.pick(&[Type::Int, Type::Int, Type::Float, Type::String]);
                self.term(kind)
            }
            Type::List(Type::Int)
                if self.own.is_none() && self.depth == 0 && self.rng.percent(30) =>
            {
                // Long enough to be several runs, and to outlast a tank of fuel.
                let (name, length) = (self.name(), self.rng.pick(&[7, 70, 700]));
                self.pending.push(format!("countdown({length}, {name})"));
                name
            }
            Type::List(item) => {
                let tail = self.take(kind).unwrap_or("[]".into());
                let most = if self.own.is_some() { 3 } else { 9 };
                let items = self.terms(&vec![*item; most]);
                list(&items[..self.rng.below(most)], &tail)
            }
            Type::Tree => {
                let mut tree = self.take(kind).unwrap_or("leaf".into());
                for _ in 0..self.rng.below(if self.own.is_some() { 3 } else { 5 }) {
                    let mut sides = [tree, self.take(kind).unwrap_or("leaf".into())];
                    self.rng.shuffle(&mut sides);
                    tree = format!("node({}, {}, {})", sides[0], self.term(Type::Int), sides[1]);
                }
                tree
            }
            Type::Record => format!("r({})", self.terms(&RECORD).join(", ")),
            Type::Vector => format!("{{{}}}", self.terms(&[Type::Int; 3]).join(", ")),
            Type::Count if self.rng.percent(30) => format!("~({} mod 5)", self.expr(1, false)),
            Type::Count => self.rng.below(if self.own.is_some() { 4 } else { 20 }).to_string(),
            Type::Requests => {
                // No request waits for a reply, which may itself wait for all the requests.
                let values = self.terms(&[Type::Int; 2]);
                let mut requests: Vec<_> = values.iter().map(|it| format!("put({it})")).collect();
                requests.extend((0..2).map(|_| format!("get({})", self.variable(Type::Int))));
                self.rng.shuffle(&mut requests);
                list(&requests, "[]")
            }
        }
    }

    fn terms(&mut self, kinds: &[Type]) -> Vec<String> {
        kinds.iter().map(|&kind| self.term(kind)).collect()
    }

    /// Only a guard may divide by zero, which fails it.
    pub fn expr(&mut self, depth: usize, in_guard: bool) -> String {
        if depth == 0 || self.rng.percent(25) {
            let known = if self.rng.percent(75) { self.take(Type::Int) } else { None };
            return known.unwrap_or_else(|| self.rng.word(INTEGERS).into());
        }
        let (left, right) = (self.expr(depth - 1, in_guard), self.expr(depth - 1, in_guard));
        match self.rng.word(r"+ + + - - * * / mod /\ \/ xor << >> neg not int wrap") {
            "wrap" => format!("(({left} mod {0} + {0}) mod {0})", self.rng.word("2 7")),
            "neg" => format!("(-({left}))"),
            "not" => format!(r"\({left})"),
            "int" => format!("int({})", self.float_expr(depth - 1)),
            divide @ ("/" | "mod") if self.rng.percent(30) => {
                format!("({left} {divide} {})", self.term(Type::Small))
            }
            divide @ ("/" | "mod") if !in_guard => format!(r"({left} {divide} ({right} \/ 1))"),
            operator => format!("({left} {operator} {right})"),
        }
    }

    /// Products are kept small, so that nothing becomes a NaN, which is not equal to itself.
    pub fn float_expr(&mut self, depth: usize) -> String {
        if depth == 0 || self.rng.percent(25) {
            return self.term(Type::Float);
        }
        let (left, right) = (self.float_expr(depth - 1), self.float_expr(depth - 1));
        match self.rng.below(9) {
            8 => format!("(({left} + {right}) - ({right} + {left}))"),
            6 => format!("{}({left})", self.rng.word("floor ceil cos atan tanh")),
            7 => format!("({left} * {})", self.rng.word("0.0 1.0 -1.0 0.5")),
            0 => format!("float({})", self.expr(depth - 1, false)),
            1 => format!("sin({left} * {right})"),
            2 => format!("({left} / 2.0)"),
            3 => format!("(-({left}))"),
            _ => format!("({left} {} {right})", self.rng.word("+ -")),
        }
    }

    /// A pattern that may not match. Its variables come into scope.
    pub fn pattern(&mut self, kind: Type) -> String {
        let mut parts = |kinds: &[Type]| -> Vec<_> {
            let part = |&kind| match self.rng.below(10) {
                0 => self.pattern(kind),
                1 => "_".into(),
                _ => self.variable(kind),
            };
            kinds.iter().map(part).collect()
        };
        match kind {
            Type::List(item) => {
                let parts = parts(&[*item, kind]);
                list(&parts[..1], &parts[1])
            }
            Type::Tree => format!("node({})", parts(&[kind, Type::Int, kind]).join(", ")),
            Type::Record => format!("r({})", parts(&RECORD).join(", ")),
            Type::Vector => format!("{{{}}}", parts(&[Type::Int; 3]).join(", ")),
            Type::Float => self.rng.word(FLOATS).into(),
            Type::String => self.rng.word(STRINGS).into(),
            Type::Mixed if self.rng.percent(70) => self.rng.word(ATOMS).into(),
            _ => self.rng.word(INTEGERS).into(),
        }
    }
}

const RECORD: [Type; 3] = [Type::Int, Type::Mixed, Type::Float];

pub fn list(items: &[String], tail: &str) -> String {
    if items.is_empty() { tail.into() } else { format!("[{}|{tail}]", items.join(", ")) }
}
