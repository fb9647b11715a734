//! Random terms, arithmetic, patterns and guards, each of a given type.

use crate::clause::Clause;
use crate::dice::Dice;

const ATOMS: &str = "a b [] nil 'A' self 'é' fooBar foo_bar '\"' '{}' '.' leaf '*/' ''";
const INTEGERS: &str = "0 0 1 1 2 3 5 7 -1 -4 100 576460752303423487";
const FLOATS: &str = "0.0 1.0 -1.5 0.25 2.0 3.14159 1.0e10";
const STRINGS: &str = r#""ab" "abc" "a\"{}" "é\n" "ba""#;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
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
}

impl Type {
    pub const DATA: [Self; 10] = [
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
    pub fn shapes(self, dice: &mut Dice) -> Vec<Shape> {
        let nil = Shape::Exactly("[]");
        match self {
            Self::List(_) if dice.percent(20) => {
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
        let known = if self.dice.percent(75) { self.take(kind) } else { None };
        known.unwrap_or_else(|| self.construct(kind))
    }

    pub fn construct(&mut self, kind: Type) -> String {
        match kind {
            Type::Int if self.dice.percent(25) => format!("~({})", self.expr(2, false)),
            Type::Int => self.dice.word(INTEGERS).into(),
            Type::Float => self.dice.word(FLOATS).into(),
            Type::String => self.dice.word(STRINGS).into(),
            Type::Mixed if self.dice.percent(50) => self.dice.word(ATOMS).into(),
            Type::Mixed => {
                let kind = self.dice.pick(&[Type::Int, Type::Int, Type::Float, Type::String]);
                self.term(kind)
            }
            Type::List(item) => {
                let tail = self.take(kind).unwrap_or("[]".into());
                let most = if self.own.is_some() { 3 } else { 9 };
                let items = self.terms(&vec![*item; most]);
                list(&items[..self.dice.below(most)], &tail)
            }
            Type::Tree => {
                let mut tree = self.take(kind).unwrap_or("leaf".into());
                for _ in 0..self.dice.below(if self.own.is_some() { 3 } else { 5 }) {
                    let mut sides = [tree, self.take(kind).unwrap_or("leaf".into())];
                    self.dice.shuffle(&mut sides);
                    tree = format!("node({}, {}, {})", sides[0], self.term(Type::Int), sides[1]);
                }
                tree
            }
            Type::Record => format!("r({})", self.terms(&RECORD).join(", ")),
            Type::Vector => format!("{{{}}}", self.terms(&[Type::Int; 3]).join(", ")),
            Type::Count if self.dice.percent(30) => format!("~({} mod 5)", self.expr(1, false)),
            Type::Count => self.dice.below(if self.own.is_some() { 4 } else { 20 }).to_string(),
            Type::Requests => {
                // No request waits for a reply, which may itself wait for all the requests.
                let values = self.terms(&[Type::Int; 2]);
                let mut requests: Vec<_> = values.iter().map(|it| format!("put({it})")).collect();
                requests.extend((0..2).map(|_| format!("get({})", self.variable(Type::Int))));
                self.dice.shuffle(&mut requests);
                list(&requests, "[]")
            }
        }
    }

    fn terms(&mut self, kinds: &[Type]) -> Vec<String> {
        kinds.iter().map(|&kind| self.term(kind)).collect()
    }

    /// Only a guard may divide by zero, which fails it.
    pub fn expr(&mut self, depth: usize, in_guard: bool) -> String {
        if depth == 0 || self.dice.percent(25) {
            let known = if self.dice.percent(75) { self.take(Type::Int) } else { None };
            return known.unwrap_or_else(|| self.dice.word(INTEGERS).into());
        }
        let (left, right) = (self.expr(depth - 1, in_guard), self.expr(depth - 1, in_guard));
        match self.dice.word(r"+ + + - - * * / mod /\ \/ xor << >> neg not int") {
            "neg" => format!("(-({left}))"),
            "not" => format!(r"\({left})"),
            "int" => format!("int({})", self.float_expr(depth - 1)),
            divide @ ("/" | "mod") if !in_guard => format!(r"({left} {divide} ({right} \/ 1))"),
            operator => format!("({left} {operator} {right})"),
        }
    }

    /// Products are kept small, so that nothing becomes a NaN, which is not equal to itself.
    pub fn float_expr(&mut self, depth: usize) -> String {
        if depth == 0 || self.dice.percent(25) {
            return self.term(Type::Float);
        }
        let (left, right) = (self.float_expr(depth - 1), self.float_expr(depth - 1));
        match self.dice.below(6) {
            0 => format!("float({})", self.expr(depth - 1, false)),
            1 => format!("sin({left} * {right})"),
            2 => format!("({left} / 2.0)"),
            3 => format!("(-({left}))"),
            _ => format!("({left} {} {right})", self.dice.word("+ -")),
        }
    }

    /// A pattern that may not match. Its variables come into scope.
    pub fn pattern(&mut self, kind: Type) -> String {
        let mut parts = |kinds: &[Type]| -> Vec<_> {
            let part = |&kind| match self.dice.below(10) {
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
            Type::Float => self.dice.word(FLOATS).into(),
            Type::String => self.dice.word(STRINGS).into(),
            Type::Mixed if self.dice.percent(70) => self.dice.word(ATOMS).into(),
            _ => self.dice.word(INTEGERS).into(),
        }
    }

    pub fn comparison(&mut self) -> [String; 2] {
        let (left, right) = (self.expr(1, false), self.expr(1, false));
        let opposites = self.dice.pick(&[["<", ">="], [">", "=<"], ["=:=", r"=\="]]);
        opposites.map(|operator| format!("{left} {operator} {right}"))
    }

    /// A guard test that may fail.
    pub fn test(&mut self) -> String {
        let known = (!self.scope.is_empty()).then(|| self.dice.pick(&self.scope));
        let Some((name, kind)) = known.filter(|_| self.dice.percent(60)) else {
            let (left, right) = (self.expr(2, true), self.expr(1, true));
            return match self.dice.word(r"< > =< >= =:= =\= :=") {
                ":=" => format!("{} := {left}", self.variable(Type::Int)),
                operator => format!("{left} {operator} {right}"),
            };
        };
        match (self.dice.below(8), kind) {
            (0, _) => format!("{}({name})", self.dice.word("wait atom integer atomic list float")),
            (1, _) => format!(r"{name} \= {}", self.dice.word("a 0 [] leaf f(0)")),
            (2, _) => format!("({name} = 0 ; {name} = [] ; {name} = a ; {name} = 1)"),
            (3, _) => format!("{name} = {}", self.peek(kind).unwrap_or("0".into())),
            (4 | 5, Type::Float) => format!("{name} $< {}", self.dice.word(FLOATS)),
            (4 | 5, Type::Mixed) => format!("{} := {name} + 1", self.variable(Type::Int)),
            (4 | 5, Type::Vector | Type::String) => {
                let class = if kind == Type::Vector { "vector" } else { "string" };
                let index = self.expr(0, true);
                format!("{class}_element({name}, {index}, {})", self.variable(Type::Int))
            }
            (4, Type::Record) => format!("arg(1, {name}, {})", self.variable(Type::Int)),
            (5, Type::Int) => {
                let [low, high] = [(); 2].map(|()| self.dice.word(INTEGERS));
                let [above, below] = ["> >= =:=", r"< =< =\="].map(|it| self.dice.word(it));
                format!("{name} {above} {low}, {name} {below} {high}")
            }
            (4, Type::Int) => format!("{name} @< {}", self.expr(0, true)),
            _ => format!("{name} = {}", self.pattern(kind)),
        }
    }
}

const RECORD: [Type; 3] = [Type::Int, Type::Mixed, Type::Float];

pub fn list(items: &[String], tail: &str) -> String {
    if items.is_empty() { tail.into() } else { format!("[{}|{tail}]", items.join(", ")) }
}
