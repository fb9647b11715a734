//! A random program, whose results do not depend on the order of its goals.
//!
//! Each predicate computes its outputs from its inputs. It calls only earlier predicates, and
//! itself on a smaller first input, so it ends. Of its clauses at most one applies. `main` prints
//! its results at the lowest priority, when all else is done.

use std::rc::Rc;

use crate::clause::Clause;
use crate::row::Row;
use crate::seeded::Rng;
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
    let rng = &mut Rng(seed);
    let (checks_overflow, is_pimos) = (rng.percent(15), rng.percent(15));
    let is_wild = seed % 5 == 4;
    let (mut text, may_fail) = if is_wild { (wild::program(rng), false) } else { sound(rng) };
    text.extend(checks_overflow.then_some("% Compile with --overflow-checks.\n"));
    text.extend(is_pimos.then_some("% Compile with --dialect pimos.\n"));
    Program { text, may_fail: may_fail || checks_overflow, checks_overflow, is_pimos }
}

/// A program that is fit to run, and whether it may fail.
fn sound(rng: &mut Rng) -> (String, bool) {
    let mut types = vec![Type::Int, Type::Int, Type::List(&Type::Int)];
    types.extend((0..rng.below(4)).map(|_| rng.pick(&Type::DATA)));
    let style = Style {
        types,
        breaks_modes: rng.percent(35),
        uses_pragmas: rng.percent(40),
        prints: rng.percent(25),
        may_fail: rng.percent(20),
    };
    let (mut known, mut text) = (Vec::<Signature>::new(), String::from(":- module main.\n"));
    for twin in &TWINS[..=rng.below(3)] {
        let signature = signature(rng, &style, twin);
        if known.iter().all(|it| it.name != signature.name) {
            text += &predicate(rng, &style, &known, &signature);
            if let Some(name) = signature.twin {
                let twin = Signature { name, twin: Some(signature.name), ..signature.clone() };
                text += &predicate(rng, &style, &known, &twin);
            }
            known.push(signature);
        }
    }
    text += &Clause::new(rng, &style, &known, None).main();
    for (call, definition) in HELPERS {
        if text.contains(call) {
            text += definition;
        }
    }
    (text, style.may_fail)
}

fn signature(rng: &mut Rng, style: &Style, twin: &'static str) -> Signature {
    let most = if rng.percent(8) { rng.pick(&[12, 12, 12, 80]) } else { 3 };
    let mut params: Vec<_> =
        (0..rng.below(most)).map(|_| Param::In(rng.pick(&style.types))).collect();
    // With no arguments at all it might be another `main/0`.
    let outputs = if rng.percent(8) && !params.is_empty() { 0 } else { 1 + rng.below(most.min(9)) };
    params.extend((0..outputs).map(|_| Param::Out(rng.pick(&style.types))));
    if rng.percent(30) {
        rng.shuffle(&mut params);
    }
    let mut drivers = vec![Type::Count, Type::Requests];
    drivers.extend(style.types.iter().filter(|it| it.is_recursive()).flat_map(|&it| [it, it]));
    let driver = rng.percent(80).then(|| if rng.percent(70) { 0 } else { params.len() });
    let table = (driver.is_some() && rng.percent(35)).then(|| Rc::new(Table::new(rng)));
    if let Some(index) = driver {
        let kind = if table.is_some() { Type::Keys } else { rng.pick(&drivers) };
        params.insert(index, Param::In(kind));
    }
    let pair = rng.percent(20).then(|| rng.pick(&[Pair::Sum, Pair::Log]));
    let recurses = driver.is_some() && table.as_ref().is_none_or(|it| it.loops());
    let twin = (recurses && rng.percent(30)).then_some(twin);
    Signature { name: rng.word(NAMES), twin, params, driver, pair, table }
}

fn predicate(rng: &mut Rng, style: &Style, known: &[Signature], own: &Signature) -> String {
    let mut shapes = match own.driver.map(|index| own.params[index]) {
        Some(Param::In(Type::Keys)) => Vec::new(),
        Some(Param::In(driver)) => driver.shapes(rng),
        _ => vec![Shape::Any],
    };
    rng.shuffle(&mut shapes);
    let mut text = String::from("\n");
    if rng.percent(8) {
        text += &format!(":- public {}/{}.\n", own.name, own.arity());
    }
    for (number, row) in own.rows().iter().enumerate() {
        text.extend(row.barrier.map(|barrier| format!("{barrier}.\n")));
        text += &Clause::new(rng, style, known, Some(own)).written(Shape::Row(number), false);
    }
    for shape in shapes {
        for _ in 0..rng.pick(&[0, 0, 0, 1, 1, 2]) {
            text += &Clause::new(rng, style, known, Some(own)).written(shape, true);
            text += "otherwise.\n";
        }
        let is_partial = style.may_fail && rng.percent(20);
        text += &Clause::new(rng, style, known, Some(own)).written(shape, is_partial);
    }
    if rng.percent(10) {
        // Clauses that never apply make a giant, and cost rustc nothing.
        let blanks = vec!["_"; own.arity()].join(", ");
        let ways = ["true"; GIANT_SIDE].join(" ; ");
        text += &format!("{}({blanks}) :- 0 > 1, ({ways}), ({ways}) | true.\n", own.name);
    }
    text
}
