//! A random program, whose results do not depend on the order of its goals.
//!
//! Each predicate computes its outputs from its inputs. It calls only earlier predicates, and
//! itself on a smaller first input, so it ends. Of its clauses at most one applies. `main` prints
//! its results at the lowest priority, when all else is done.

use std::rc::Rc;

use crate::clause::Clause;
use crate::dice::Dice;
use crate::row::Row;
use crate::table::Table;
use crate::terms::{Shape, Type};
use crate::wild;

const NAMES: &str = "p q walk step type loop 'Self' fooBar foo_bar '*' 'é' cx args rest part atom \
    guard builtin main new drop 'Some' x xs at io term int program predicates 'a\"b' entry '3d'";

const TWINS: [&str; 3] = ["first", "second", "third"];

/// Two disjunctions of this length make more than 300 clauses, which is a giant to the compiler.
const GIANT_SIDE: usize = 18;

/// Helpers that go both ways, give their answer late, or write a long stream.
const HELPERS: [(&str, &str); 3] = [
    ("same(", "same(X, Y) :- X = Y.\n"),
    ("late(", "late(X, Y) :- wait(X) | Y = X.\n"),
    (
        "countdown(",
        "countdown(0, Xs) :- Xs = [].\n\
         countdown(N, Xs) :- N > 0 | Xs = [N|Rest], countdown(~(N - 1), Rest).\n",
    ),
];

#[derive(Clone)]
pub struct Signature {
    pub name: &'static str,
    /// Another predicate of this signature. The two call each other.
    pub twin: Option<&'static str>,
    pub params: Vec<Param>,
    /// The argument that the clauses take apart, if the predicate recurses.
    pub driver: Option<usize>,
    pub pair: Option<Pair>,
    /// If there is one, the driver stands for all its arguments.
    pub table: Option<Rc<Table>>,
}

impl Signature {
    pub fn arity(&self) -> usize {
        let keys = self.table.as_ref().map_or(0, |table| table.width() - 1);
        self.params.len() + keys + 2 * usize::from(self.pair.is_some())
    }

    pub fn rows(&self) -> &[Row] {
        self.table.as_ref().map_or(&[], |table| &table.rows)
    }
}

#[derive(Clone, Copy)]
pub enum Param {
    In(Type),
    Out(Type),
}

/// What an argument pair carries.
#[derive(Clone, Copy, PartialEq)]
pub enum Pair {
    Sum,
    Log,
}

/// The habits of one program. Each is rare enough that most programs are specialised in full.
#[derive(Clone)]
pub struct Style {
    pub types: Vec<Type>,
    pub breaks_modes: bool,
    pub uses_pragmas: bool,
    pub prints: bool,
    pub may_fail: bool,
}

pub struct Program {
    pub text: String,
    /// It may reach a goal that no clause accepts, or an operand of the wrong type.
    pub may_fail: bool,
    pub checks_overflow: bool,
    pub is_pimos: bool,
}

pub fn generate(seed: u64) -> Program {
    let dice = &mut Dice(seed);
    let (checks_overflow, is_pimos) = (dice.percent(15), dice.percent(15));
    let is_wild = seed % 5 == 4;
    let (mut text, may_fail) = if is_wild { (wild::program(dice), false) } else { sound(dice) };
    text.extend(checks_overflow.then_some("% Compile with --overflow-checks.\n"));
    text.extend(is_pimos.then_some("% Compile with --dialect pimos.\n"));
    Program { text, may_fail: may_fail || checks_overflow, checks_overflow, is_pimos }
}

/// A program that is fit to run, and whether it may fail.
fn sound(dice: &mut Dice) -> (String, bool) {
    let mut types = vec![Type::Int, Type::Int, Type::List(&Type::Int)];
    types.extend((0..dice.below(4)).map(|_| dice.pick(&Type::DATA)));
    let style = Style {
        types,
        breaks_modes: dice.percent(35),
        uses_pragmas: dice.percent(40),
        prints: dice.percent(25),
        may_fail: dice.percent(20),
    };
    let (mut known, mut text) = (Vec::<Signature>::new(), String::from(":- module main.\n"));
    for twin in &TWINS[..=dice.below(3)] {
        let signature = signature(dice, &style, twin);
        if known.iter().all(|it| it.name != signature.name) {
            text += &predicate(dice, &style, &known, &signature);
            if let Some(name) = signature.twin {
                let twin = Signature { name, twin: Some(signature.name), ..signature.clone() };
                text += &predicate(dice, &style, &known, &twin);
            }
            known.push(signature);
        }
    }
    text += &Clause::new(dice, &style, &known, None).main();
    for (call, definition) in HELPERS {
        if text.contains(call) {
            text += definition;
        }
    }
    (text, style.may_fail)
}

fn signature(dice: &mut Dice, style: &Style, twin: &'static str) -> Signature {
    let most = if dice.percent(8) { dice.pick(&[12, 12, 12, 80]) } else { 3 };
    let mut params: Vec<_> =
        (0..dice.below(most)).map(|_| Param::In(dice.pick(&style.types))).collect();
    // With no arguments at all it might be another `main/0`.
    let outputs =
        if dice.percent(8) && !params.is_empty() { 0 } else { 1 + dice.below(most.min(9)) };
    params.extend((0..outputs).map(|_| Param::Out(dice.pick(&style.types))));
    if dice.percent(30) {
        dice.shuffle(&mut params);
    }
    let mut drivers = vec![Type::Count, Type::Requests];
    drivers.extend(style.types.iter().filter(|it| it.is_recursive()).flat_map(|&it| [it, it]));
    let driver = dice.percent(80).then(|| if dice.percent(70) { 0 } else { params.len() });
    let table = (driver.is_some() && dice.percent(35)).then(|| Rc::new(Table::new(dice)));
    if let Some(index) = driver {
        let kind = if table.is_some() { Type::Keys } else { dice.pick(&drivers) };
        params.insert(index, Param::In(kind));
    }
    let pair = dice.percent(20).then(|| dice.pick(&[Pair::Sum, Pair::Log]));
    let recurses = driver.is_some() && table.as_ref().is_none_or(|it| it.loops());
    let twin = (recurses && dice.percent(30)).then_some(twin);
    Signature { name: dice.word(NAMES), twin, params, driver, pair, table }
}

fn predicate(dice: &mut Dice, style: &Style, known: &[Signature], own: &Signature) -> String {
    let mut shapes = match own.driver.map(|index| own.params[index]) {
        Some(Param::In(Type::Keys)) => Vec::new(),
        Some(Param::In(driver)) => driver.shapes(dice),
        _ => vec![Shape::Any],
    };
    dice.shuffle(&mut shapes);
    let mut text = String::from("\n");
    if dice.percent(8) {
        text += &format!(":- public {}/{}.\n", own.name, own.arity());
    }
    for (number, row) in own.rows().iter().enumerate() {
        text.extend(row.barrier.map(|barrier| format!("{barrier}.\n")));
        text += &Clause::new(dice, style, known, Some(own)).written(Shape::Row(number), false);
    }
    for shape in shapes {
        for _ in 0..dice.pick(&[0, 0, 0, 1, 1, 2]) {
            text += &Clause::new(dice, style, known, Some(own)).written(shape, true);
            text += "otherwise.\n";
        }
        let is_partial = style.may_fail && dice.percent(20);
        text += &Clause::new(dice, style, known, Some(own)).written(shape, is_partial);
    }
    if dice.percent(10) {
        // Clauses that never apply make a giant, and cost rustc nothing.
        let blanks = vec!["_"; own.arity()].join(", ");
        let ways = ["true"; GIANT_SIDE].join(" ; ");
        text += &format!("{}({blanks}) :- 0 > 1, ({ways}), ({ways}) | true.\n", own.name);
    }
    text
}
