//! Runs one query of `kl1c repl`, and prints its bindings.
//!
//! The compiler has checked the query, and written it as instructions for a stack of terms: one
//! to a line, with names in hexadecimal. Each query has a process to itself, so nothing that it
//! does can harm the session.

use std::cell::{Cell, RefCell};
use std::process::ExitCode;
use std::{env, fs};

use crate::base::{Int, NativeError, Place};
use crate::library::console;
use crate::library::ground::{self, Extent};
use crate::machine::{Cx, Pin, Predicate, Program, Service, Term, Variable, View};
use crate::term::{Checked, Limits, Names};

/// A query has no line in the program.
const AT: Place = Place::UNKNOWN;

#[derive(Default)]
struct Answer {
    shown: RefCell<Vec<(String, Pin)>>,
    is_given: Cell<bool>,
}

impl Program {
    /// Runs the query in the file that `KL1_QUERY` names, with the arguments of this process.
    #[doc(hidden)]
    #[must_use]
    pub fn run_query(&'static self) -> ExitCode {
        self.run_goal(env::args_os().skip(1), |cx| cx.schedule(cx.goal(&QUERY, &[], AT)))
    }
}

static QUERY: Predicate = Predicate::native("repl", "query", 0, |cx, _| {
    let text = env::var_os("KL1_QUERY").and_then(|path| fs::read_to_string(path).ok());
    let mut machine = Machine { cx, stack: Vec::new(), variables: Vec::new() };
    cx.service::<Answer>();
    let done = text.and_then(|text| text.lines().try_for_each(|line| machine.execute(line)));
    done.ok_or_else(|| NativeError::error("the query did not arrive whole"))
})
.caller();

struct Machine<'h> {
    cx: Cx<'h>,
    stack: Vec<Term<'h>>,
    variables: Vec<Term<'h>>,
}

impl<'h> Machine<'h> {
    fn execute(&mut self, line: &str) -> Option<()> {
        let cx = self.cx;
        let term = match line.split(' ').collect::<Vec<_>>()[..] {
            ["declare", name] => return self.declare(&String::from_utf8_lossy(&unhex(name)?)),
            ["variable", index] => *self.variables.get(index.parse::<usize>().ok()?)?,
            ["int", value] => value.parse::<i64>().ok()?.into(),
            ["float", bits] => cx.float_term(f64::from_bits(bits.parse().ok()?)),
            ["string", bytes] => cx.string(&unhex(bytes)?),
            ["wide", text] => cx.literal_string(&unhex(text)?),
            ["module", name] => cx.module(cx.intern(unhex(name)?)),
            ["functor", name, count] => cx.structure(cx.intern(unhex(name)?), &self.pop(count)?),
            ["vector", count] => cx.vector(&self.pop(count)?),
            ["list", count] => {
                let tail = self.stack.pop()?;
                cx.list_from(&self.pop(count)?, tail)
            }
            ["predicate", module, name, arity] => {
                let (module, name) = (unhex(module)?, unhex(name)?);
                cx.predicate(cx.node().program.find(&module, &name, arity.parse().ok()?)?)
            }
            ["builtin", index] => {
                cx.predicate(cx.node().program.builtins.get(index.parse::<usize>().ok()?)?)
            }
            ["Int", operation, count] => integer(cx, operation, &self.pop(count)?)?,
            ["Checked", operation, count] => checked(cx, operation, &self.pop(count)?)?,
            ["Float", operation, count] => float(cx, operation, &self.pop(count)?)?,
            ["unify"] => {
                let (right, left) = (self.stack.pop()?, self.stack.pop()?);
                cx.unify(left, right, AT);
                return Some(());
            }
            [how, count] => return self.call(how, count),
            _ => return None,
        };
        self.stack.push(term);
        Some(())
    }

    fn pop(&mut self, count: &str) -> Option<Vec<Term<'h>>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(count.parse().ok()?)?))
    }

    fn declare(&mut self, name: &str) -> Option<()> {
        let (cx, variable) = (self.cx, self.cx.var());
        self.variables.push(variable);
        if !name.is_empty() {
            cx.service::<Names>().give(cx, variable, name);
        }
        if !name.is_empty() && !name.starts_with('_') {
            cx.service::<Answer>().shown.borrow_mut().push((name.to_owned(), cx.pin(variable)));
        }
        Some(())
    }

    /// The stack holds the number of any pragma, then the predicate, then its arguments.
    fn call(&mut self, how: &str, count: &str) -> Option<()> {
        let (cx, args) = (self.cx, self.pop(count)?);
        let View::Predicate(predicate) = cx.view(self.stack.pop()?) else { return None };
        match how {
            "call" => cx.call(predicate, &args, AT),
            "priority" => cx.spawn_with_priority(self.stack.pop()?, predicate, &args, AT),
            "lower" => cx.spawn_below(self.stack.pop()?, predicate, &args, AT),
            "node" => cx.spawn_on(self.stack.pop()?, predicate, &args, AT),
            _ => return None,
        }
        Some(())
    }
}

fn unhex(text: &str) -> Option<Vec<u8>> {
    let byte = |index| u8::from_str_radix(text.get(index..index + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect()
}

fn integer<'h>(cx: Cx<'h>, operation: &str, operands: &[Term<'h>]) -> Option<Term<'h>> {
    let two = |formula: fn([Int; 2]) -> Option<Int>| {
        Some(cx.eval(operands.try_into().ok()?, AT, formula))
    };
    let one = |formula: fn([Int; 1]) -> Int| Some(cx.eval(operands.try_into().ok()?, AT, formula));
    match operation {
        "Check" => one(|[a]| a),
        "Negate" => one(|[a]| -a),
        "Complement" => one(|[a]| !a),
        "ToInt" => Some(cx.eval_floats(operands.try_into().ok()?, AT, |[a]| Int::from_float(a))),
        "Add" => two(|[a, b]| Some(a + b)),
        "Subtract" => two(|[a, b]| Some(a - b)),
        "Multiply" => two(|[a, b]| Some(a * b)),
        "Divide" => two(|[a, b]| Some(a / b.nonzero()?)),
        "Modulo" => two(|[a, b]| Some(a % b.nonzero()?)),
        "And" => two(|[a, b]| Some(a & b)),
        "Or" => two(|[a, b]| Some(a | b)),
        "Xor" => two(|[a, b]| Some(a ^ b)),
        "ShiftLeft" => two(|[a, b]| Some(a << b)),
        "ShiftRight" => two(|[a, b]| Some(a >> b)),
        _ => None,
    }
}

fn checked<'h>(cx: Cx<'h>, operation: &str, operands: &[Term<'h>]) -> Option<Term<'h>> {
    let formula: fn([Checked; 2]) -> Checked = match (operation, operands) {
        ("Negate", &[a]) => return Some(cx.eval_checked([a], AT, |[a]| -a)),
        ("ToInt", &[a]) => return Some(cx.eval_floats([a], AT, |[a]| Checked::from_float(a))),
        ("Add", _) => |[a, b]| a + b,
        ("Subtract", _) => |[a, b]| a - b,
        ("Multiply", _) => |[a, b]| a * b,
        ("Divide", _) => |[a, b]| a / b,
        ("ShiftLeft", _) => |[a, b]| a << b,
        _ => return integer(cx, operation, operands),
    };
    Some(cx.eval_checked(operands.try_into().ok()?, AT, formula))
}

fn float<'h>(cx: Cx<'h>, operation: &str, operands: &[Term<'h>]) -> Option<Term<'h>> {
    let two =
        |formula: fn([f64; 2]) -> f64| Some(cx.eval_floats(operands.try_into().ok()?, AT, formula));
    let one =
        |formula: fn([f64; 1]) -> f64| Some(cx.eval_floats(operands.try_into().ok()?, AT, formula));
    match operation {
        "Check" => one(|[a]| a),
        "Negate" => one(|[a]| -a),
        "ToFloat" => Some(cx.eval(operands.try_into().ok()?, AT, |[a]| a.to_float())),
        "Add" => two(|[a, b]| a + b),
        "Subtract" => two(|[a, b]| a - b),
        "Multiply" => two(|[a, b]| a * b),
        "Divide" => two(|[a, b]| a / b),
        "Pow" => two(|[a, b]| a.powf(b)),
        "Sin" => one(|[a]| a.sin()),
        "Cos" => one(|[a]| a.cos()),
        "Tan" => one(|[a]| a.tan()),
        "Asin" => one(|[a]| a.asin()),
        "Acos" => one(|[a]| a.acos()),
        "Atan" => one(|[a]| a.atan()),
        "Sinh" => one(|[a]| a.sinh()),
        "Cosh" => one(|[a]| a.cosh()),
        "Tanh" => one(|[a]| a.tanh()),
        "Exp" => one(|[a]| a.exp()),
        "Log" => one(|[a]| a.ln()),
        "Sqrt" => one(|[a]| a.sqrt()),
        "Ceil" => one(|[a]| a.ceil()),
        "Floor" => one(|[a]| a.floor()),
        _ => None,
    }
}

impl Service for Answer {
    /// Prints the bindings once nothing more can happen to them.
    fn on_quiet(&self, cx: Cx<'_>) {
        let shown = self.shown.borrow();
        let values = || shown.iter().map(|(name, pin)| (name, cx.pinned(pin)));
        if let Some(peers) = cx.peers() {
            values().flat_map(|it| variables(cx, it.1)).for_each(|it| peers.fetch(cx, it));
        }
        if cx.awaits_mail() || cx.choose_priority() || self.is_given.replace(true) {
            return;
        }
        cx.service::<Names>().follow_bindings(cx);
        let mut text = String::new();
        for (name, value) in values() {
            let is_finite = ground::extent(cx, value) == Extent::Finite;
            let value = cx.sketch(value, if is_finite { Limits::NONE } else { Limits::BRIEF });
            if value != *name {
                text += &format!("{name} = {value}\n");
            }
        }
        if text.is_empty() && cx.waiting_goals().is_empty() {
            text += "yes\n";
        }
        console::show(cx, |out| out.extend(text.bytes()));
    }
}

/// The unbound variables of a term, or none if it is cyclic.
fn variables<'h>(cx: Cx<'h>, term: Term<'h>) -> Vec<Variable<'h>> {
    let (mut found, mut pending) = (Vec::new(), Vec::new());
    pending.extend((ground::extent(cx, term) == Extent::Finite).then_some(term));
    while let Some(term) = pending.pop() {
        found.extend(cx.unbound(cx.resolved(term)));
        pending.extend(cx.parts(term));
    }
    found
}
