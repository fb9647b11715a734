//! The terms that a table is searched by, and the patterns that match them.

use std::collections::HashMap;
use std::fmt::{self, Display};

use crate::seeded::Rng;
use crate::terms::Type;

const CONS: &str = ".";
const VECTOR: &str = "{}";

#[derive(Clone, PartialEq)]
pub enum Key {
    /// A literal, as it is written.
    Leaf(&'static str),
    Node(&'static str, Vec<Field>),
    Variable(String),
    Any,
}

/// A key, and the type that all keys in its place have.
#[derive(Clone)]
pub struct Field(pub Key, pub Type);

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

pub type Bindings<'a> = HashMap<&'a str, &'a Key>;

/// What the keys in one place look like. There are few of them, so that patterns overlap.
pub enum Form {
    Leaf(Type),
    List(Box<Form>),
    OneOf(Vec<(&'static str, Vec<Form>)>),
}

impl Form {
    pub fn new(rng: &mut Rng, depth: usize) -> Self {
        use Type::{Float, Int, Mixed, Small, String};
        if depth == 0 || rng.percent(20) {
            return Self::Leaf(rng.pick(&[Int, Int, Int, Small, Float, Mixed, Mixed, String]));
        } else if rng.percent(20) {
            return Self::List(Box::new(Self::new(rng, depth - 1)));
        }
        let mut names = ["key", "f", "g", "-", VECTOR];
        rng.shuffle(&mut names);
        let count = rng.pick(&[1, 1, 2, 3]);
        let case = |&name| (name, (0..=rng.below(3)).map(|_| Self::new(rng, depth - 1)).collect());
        Self::OneOf(names[..count].iter().map(case).collect())
    }

    pub fn sample(&self, rng: &mut Rng) -> Field {
        let key = match self {
            &Self::Leaf(kind) => return Field(Key::Leaf(rng.word(literals(kind))), kind),
            Self::List(item) => {
                Key::list((0..rng.below(4)).map(|_| item.sample(rng)).collect(), Key::Leaf("[]"))
            }
            Self::OneOf(cases) if cases.len() > 1 && rng.percent(15) => Key::Leaf(rng.word("f a")),
            Self::OneOf(cases) => {
                let (name, parts) = &cases[rng.below(cases.len())];
                Key::Node(name, parts.iter().map(|part| part.sample(rng)).collect())
            }
        };
        Field(key, Type::Mixed)
    }
}

pub fn literals(kind: Type) -> &'static str {
    match kind {
        Type::Int => "0 1 2 3 -1",
        Type::Small => "1 2",
        Type::Float => "0.0 1.5 -2.0",
        Type::String => r#""abc" "abd" "abcd""#,
        _ => r#"a b c [] 0 1 2 1.5 "abc""#,
    }
}

impl Field {
    /// The same, but for some of its literals.
    pub fn varied(&self, rng: &mut Rng) -> Self {
        let mut field = self.clone();
        for Self(key, kind) in field.0.literals_mut() {
            if rng.percent(40) && *kind != Type::Mixed {
                *key = Key::Leaf(rng.word(literals(*kind)));
            }
        }
        field
    }
}

impl Key {
    /// The literals inside it.
    pub fn literals_mut(&mut self) -> Vec<&mut Field> {
        let Self::Node(_, parts) = self else { return Vec::new() };
        let mut found = Vec::new();
        for part in parts {
            match part.0 {
                Self::Leaf(_) => found.push(part),
                _ => found.extend(part.0.literals_mut()),
            }
        }
        found
    }

    pub fn list(items: Vec<Field>, tail: Self) -> Self {
        let cons = |tail, item| Self::Node(CONS, vec![item, Field(tail, Type::Mixed)]);
        items.into_iter().rfold(tail, cons)
    }

    pub fn matches<'a>(&'a self, key: &'a Self, bindings: &mut Bindings<'a>) -> bool {
        match (self, key) {
            (Self::Any, _) => true,
            (Self::Variable(name), _) => *bindings.entry(name).or_insert(key) == key,
            (Self::Node(name, patterns), Self::Node(other, parts)) => {
                (name, patterns.len()) == (other, parts.len())
                    && patterns.iter().zip(parts).all(|(it, part)| it.0.matches(&part.0, bindings))
            }
            _ => self == key,
        }
    }

    pub fn int(&self) -> Option<i64> {
        if let Self::Leaf(text) = self { text.parse().ok() } else { None }
    }

    /// Whether it passes a guard such as `atom/1`.
    pub fn is(&self, test: &str) -> bool {
        let text = if let Self::Leaf(text) = self { text } else { "" };
        match test {
            "integer" => self.int().is_some(),
            "float" => text.contains('.'),
            "string" => text.starts_with('"'),
            "atom" => text.starts_with(|it: char| it == '[' || it.is_alphabetic()),
            "list" => matches!(self, Self::Node(CONS, _)),
            _ => true,
        }
    }
}

impl Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, parts) = match self {
            Self::Leaf(text) => return out.write_str(text),
            Self::Variable(name) => return out.write_str(name),
            Self::Any => return out.write_str("_"),
            Self::Node(name, parts) => (*name, parts),
        };
        let parts: Vec<_> = parts.iter().map(|it| it.0.to_string()).collect();
        match name {
            CONS => write!(out, "[{}|{}]", parts[0], parts[1]),
            VECTOR => write!(out, "{{{}}}", parts.join(", ")),
            _ => write!(out, "{name}({})", parts.join(", ")),
        }
    }
}
