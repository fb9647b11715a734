//! A random program, whose results do not depend on the order of its goals.
//!
//! Each predicate computes its outputs from its inputs. It calls only earlier predicates, and
//! itself on a smaller first input, so it ends. Of its clauses at most one applies. `main` prints
//! its results at the lowest priority, when all else is done.

use crate::clause::Clause;
use crate::dice::Dice;
use crate::terms::Type;

const NAMES: &str = "p q walk step type loop 'Self' fooBar foo_bar '*' 'é' cx args rest part atom \
    guard builtin main new drop 'Some' x xs at io term int program predicates 'a\"b' entry '3d'";

const TWINS: [&str; 3] = ["first", "second", "third"];

/// Helpers that go both ways, or give their answer late.
const HELPERS: [(&str, &str); 2] =
    [("same(", "same(X, Y) :- X = Y.\n"), ("late(", "late(X, Y) :- wait(X) | Y = X.\n")];

#[derive(Clone)]
pub struct Signature {
    pub name: &'static str,
    /// Another predicate of this signature. The two call each other.
    pub twin: Option<&'static str>,
    pub params: Vec<Param>,
    /// The argument that the clauses take apart, if the predicate recurses.
    pub driver: Option<usize>,
    pub pair: Option<Pair>,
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
}

pub fn generate(seed: u64) -> Program {
    let dice = &mut Dice(seed);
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
    Program { text, may_fail: style.may_fail }
}

fn signature(dice: &mut Dice, style: &Style, twin: &'static str) -> Signature {
    let most = if dice.percent(8) { 12 } else { 3 };
    let mut params: Vec<_> =
        (0..dice.below(most)).map(|_| Param::In(dice.pick(&style.types))).collect();
    params.extend((0..=dice.below(most.min(5))).map(|_| Param::Out(dice.pick(&style.types))));
    if dice.percent(30) {
        dice.shuffle(&mut params);
    }
    let mut drivers = vec![Type::Count, Type::Requests];
    drivers.extend(style.types.iter().filter(|it| it.is_recursive()).flat_map(|&it| [it, it]));
    let driver = dice.percent(80).then(|| if dice.percent(70) { 0 } else { params.len() });
    if let Some(index) = driver {
        params.insert(index, Param::In(dice.pick(&drivers)));
    }
    let pair = dice.percent(20).then(|| dice.pick(&[Pair::Sum, Pair::Log]));
    let twin = (driver.is_some() && dice.percent(30)).then_some(twin);
    Signature { name: dice.word(NAMES), twin, params, driver, pair }
}

fn predicate(dice: &mut Dice, style: &Style, known: &[Signature], own: &Signature) -> String {
    let mut shapes = match own.driver.map(|index| own.params[index]) {
        Some(Param::In(driver)) => driver.shapes(dice),
        _ => vec![crate::terms::Shape::Any],
    };
    dice.shuffle(&mut shapes);
    let mut text = String::from("\n");
    if dice.percent(8) {
        let arity = own.params.len() + 2 * usize::from(own.pair.is_some());
        text += &format!(":- public {}/{arity}.\n", own.name);
    }
    for shape in shapes {
        for _ in 0..dice.pick(&[0, 0, 0, 1, 1, 2]) {
            text += &Clause::new(dice, style, known, Some(own)).written(shape, true);
            text += "otherwise.\n";
        }
        let is_partial = style.may_fail && dice.percent(20);
        text += &Clause::new(dice, style, known, Some(own)).written(shape, is_partial);
    }
    text
}
