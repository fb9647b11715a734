//! The operator table.

use std::collections::BTreeMap;

use OperatorType::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

/// Where an operator stands. A name may be one operator of each fixity.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// `f` is the operator, `x` an operand of lower priority, and `y` one of at most equal priority.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum OperatorType {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl OperatorType {
    pub fn from_name(name: &[u8]) -> Option<Self> {
        [Fx, Fy, Xfx, Xfy, Yfx, Xf, Yf].into_iter().find(|it| it.name().as_bytes() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Fx => "fx",
            Fy => "fy",
            Xfx => "xfx",
            Xfy => "xfy",
            Yfx => "yfx",
            Xf => "xf",
            Yf => "yf",
        }
    }

    pub fn fixity(self) -> Fixity {
        match self {
            Fx | Fy => Fixity::Prefix,
            Xfx | Xfy | Yfx => Fixity::Infix,
            Xf | Yf => Fixity::Postfix,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Operator {
    pub kind: OperatorType,
    /// From 1 to 1200; a lower priority binds tighter.
    pub priority: u16,
}

impl Operator {
    /// The highest priority that the operand on the left may have.
    pub fn left_limit(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.kind, Yfx | Yf)))
    }

    /// The highest priority that the operand on the right may have.
    pub fn right_limit(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.kind, Xfy | Fy)))
    }
}

/// A table of operators. The default is the one in which programs are written.
#[derive(Clone, Debug)]
pub struct Operators {
    by_name: BTreeMap<Vec<u8>, [Option<Operator>; 3]>,
}

impl Operators {
    pub fn empty() -> Self {
        Self { by_name: BTreeMap::new() }
    }

    /// Replaces any operator of the same name and fixity.
    pub fn add(&mut self, name: &[u8], operator: Operator) {
        let slots = self.by_name.entry(name.to_vec()).or_default();
        slots[operator.kind.fixity() as usize] = Some(operator);
    }

    pub fn remove(&mut self, name: &[u8], fixity: Fixity) {
        if let Some(slots) = self.by_name.get_mut(name) {
            slots[fixity as usize] = None;
        }
    }

    pub fn get(&self, name: &[u8], fixity: Fixity) -> Option<Operator> {
        self.by_name.get(name)?[fixity as usize]
    }

    /// The prefix, the infix and the postfix operator of a name.
    pub fn all_named(&self, name: &[u8]) -> [Option<Operator>; 3] {
        self.by_name.get(name).copied().unwrap_or_default()
    }

    /// Every operator, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], Operator)> {
        self.by_name.iter().flat_map(|(name, slots)| {
            slots.iter().flatten().map(move |&operator| (name.as_slice(), operator))
        })
    }
}

impl Default for Operators {
    fn default() -> Self {
        let mut table = Self::empty();
        for &(priority, kind, names) in STANDARD {
            for name in names.split(' ') {
                table.add(name.as_bytes(), Operator { kind, priority });
            }
        }
        table
    }
}

const STANDARD: &[(u16, OperatorType, &str)] = &[
    (1200, Xfx, ":- -->"),
    (1200, Fx, ":- ?-"),
    (1150, Fx, "public mode implicit local_implicit with_macro"),
    (1100, Xfy, "; |"),
    (1050, Xfy, "->"),
    (1000, Xfy, ","),
    (900, Fy, r"\+ spy nospy"),
    (800, Xfy, ":"),
    (700, Xfy, "@"),
    (700, Xfx, r"= \= == \== =.. is := =:= =\= < > =< >= @< @> @=< @>="),
    (700, Xfx, "<= => <== <<= += -= *= /= &< &> &=< &>= &<="),
    (700, Xfx, r"$:= $=:= $=\= $< $> $=< $>= $<= $+= $-= $*= $/="),
    (700, Xfx, r"$$:= $$=:= $$=\= $$< $$> $$=< $$>= $$<="),
    (500, Yfx, r"+ - /\ \/ xor"),
    (500, Fx, "+ -"),
    (400, Yfx, "* / // << >>"),
    (300, Xfx, "mod"),
    (300, Xfy, "**"),
    (300, Fy, "~ $~"),
    (200, Xfy, "^"),
    (200, Fx, "&"),
    (150, Xf, "++ --"),
    (100, Xfx, "#"),
    (100, Fx, "#"),
    (90, Xfx, "::"),
    (80, Fx, "module"),
];
