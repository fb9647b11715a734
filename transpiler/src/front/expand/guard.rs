//! Guard goals.

use super::Expander;
use super::terms::{atom, list};
use crate::builtins::{GUARD_BUILTINS, GuardBuiltin, Scope, Value};
use crate::front::draft::Walk;
use crate::front::goal_syntax::Call;
use crate::front::operations::{self, Operation};
use crate::front::{hints, show};
use crate::ir::{Binding, Mode, Number, Row, Term, Test};

const USE_THE_BODY: &str =
    "a guard holds only built-in tests: make the call in the body, and test its result afterwards";

impl<'a> Expander<'a, '_> {
    pub(super) fn guard_goal(&mut self, call: &Call<'a>) {
        if let Some(pragma) = call.pragma {
            self.misplaced_pragma(pragma);
        }
        if let Some([left, right]) = call.infix_operands()
            && let Some((number, comparison)) = operations::comparison_operator(call.name)
        {
            let (left, right) = (self.expression(number, left), self.expression(number, right));
            return self.check(Test::Compare(number, comparison, left, right));
        }
        let arguments = self.arguments(call);
        match call.module {
            None => self.named_test(call.name, arguments),
            Some(b"generic") => {
                let outputs = self.terms(&call.outputs);
                self.guard_method(call.name, arguments, outputs);
            }
            Some(module) => {
                let name = format!("{}:{}/{}", show(module), show(call.name), arguments.len());
                self.unknown_test(&name, USE_THE_BODY);
            }
        }
    }

    /// Splits `Left = Right` until one side of each part is a variable.
    pub(super) fn equate(&mut self, left: Term, right: Term) {
        match (left, right) {
            (Term::Var(left), Term::Var(right)) if left == right => {}
            (Term::Var(var), term) | (term, Term::Var(var)) => self.check(Test::Match(var, term)),
            (Term::List(mut left, left_tail), Term::List(mut right, right_tail)) => {
                let common = left.len().min(right.len());
                let left_rest = list(left.split_off(common), *left_tail);
                let right_rest = list(right.split_off(common), *right_tail);
                self.equate_all(left, right);
                self.equate(left_rest, right_rest);
            }
            (Term::Compound(name, left), Term::Compound(other, right)) if name == other => {
                self.equate_all(left, right);
            }
            (Term::Vector(left), Term::Vector(right)) => self.equate_all(left, right),
            (left, right) if left == right => {}
            _ => self.check(Test::Never),
        }
    }

    fn equate_all(&mut self, left: Vec<Term>, right: Vec<Term>) {
        if left.len() != right.len() {
            return self.check(Test::Never);
        }
        left.into_iter().zip(right).for_each(|(left, right)| self.equate(left, right));
    }

    fn named_test(&mut self, name: &[u8], mut arguments: Vec<Term>) {
        let arity = arguments.len();
        if let Some(Binding { row: Row::Guard(test), modes, .. }) =
            self.resolver.binding(self.module, name, arity)
        {
            let with = |mode| {
                let chosen = arguments.iter().zip(modes).filter(|it| *it.1 == mode);
                chosen.map(|it| it.0.clone()).collect()
            };
            return self.builtin_test(test, with(Mode::In), with(Mode::Out));
        }
        if let Some(operation) = Operation::of_goal(name, arity) {
            return self.named_operation(operation, &arguments);
        }
        if let Some(builtin) = GuardBuiltin::find(Scope::Bare, name, arity) {
            if matches!(name, b"\\=" | b"diff") {
                arguments.iter_mut().for_each(keep_only_top);
            }
            let outputs = arguments.split_off(builtin.inputs.len());
            return self.builtin_test(builtin, arguments, outputs);
        }
        match (name, &arguments[..], operations::named_comparison(name)) {
            (b"true", [], _) => {}
            (b"integer", &[Term::Var(var)], _) => self.check(Test::Is(Number::Int, var)),
            (b"float", &[Term::Var(var)], _) => self.check(Test::Is(Number::Float, var)),
            (b"integer", [Term::Int(_)], _) | (b"float", [Term::Float(_)], _) => {}
            (b"integer" | b"float", [_], _) => self.check(Test::Never),
            (b"module", [object, _], _) => self.guard_method(name, vec![object.clone()], vec![]),
            (b"code", [object, _, _, _], _) => {
                self.guard_method(b"predicate", vec![object.clone()], vec![]);
            }
            (_, [left, right], Some(comparison)) => {
                let [left, right] = [left, right].map(|it| self.operand(Number::Int, it.clone()));
                self.check(Test::Compare(Number::Int, comparison, left, right));
            }
            _ => {
                let hint = self.hint_for_unknown_test(name, arity);
                self.unknown_test(&format!("{}/{arity}", show(name)), &hint);
            }
        }
    }

    fn guard_method(&mut self, name: &[u8], inputs: Vec<Term>, mut outputs: Vec<Term>) {
        match (name, &inputs[..]) {
            (b"generic", [object, Term::Atom(method)]) => {
                return self.guard_method(&method.0, vec![object.clone()], outputs);
            }
            (b"generic", [object, Term::Compound(method, rest)]) => {
                let inputs = std::iter::once(object).chain(rest).cloned().collect();
                return self.guard_method(&method.0, inputs, outputs);
            }
            (b"generic", [object, Term::Vector(items)]) if self.is_pimos() => {
                if let [Term::Atom(method), rest @ ..] = &items[..] {
                    let inputs = std::iter::once(object).chain(rest).cloned().collect();
                    return self.guard_method(&method.0, inputs, outputs);
                }
            }
            _ => {}
        }
        let found = GUARD_BUILTINS.iter().find(|it| {
            (it.scope, it.name.as_bytes(), it.inputs.len()) == (Scope::Method, name, inputs.len())
                && it.outputs.len() >= outputs.len()
        });
        let Some(method) = found else { return self.check(Test::Never) };
        outputs.resize_with(method.outputs.len(), || Term::Var(self.variables.fresh()));
        self.builtin_test(method, inputs, outputs);
    }

    fn builtin_test(&mut self, test: &'static GuardBuiltin, inputs: Vec<Term>, outputs: Vec<Term>) {
        let suits = |(value, term): (&Value, &Term)| {
            *value == Value::Term || matches!(term, Term::Var(_) | Term::Int(_))
        };
        let possible = test.inputs.iter().zip(&inputs).all(suits);
        self.check(if possible { Test::Builtin(test, inputs, outputs) } else { Test::Never });
    }

    fn unknown_test(&mut self, name: &str, hint: &str) {
        self.reject(format!("`{name}` is not a guard test"), hint);
        // Spares the author errors about what the goal was meant to define.
        self.check(Test::Never);
    }

    fn hint_for_unknown_test(&self, name: &[u8], arity: usize) -> String {
        if self.resolver.defines(self.module, name, arity) {
            return USE_THE_BODY.into();
        } else if self.resolver.binding(self.module, name, arity).is_some() {
            return "`:- rust` declares a body goal; `:- rust_guard` declares a test".into();
        }
        let builtins = GUARD_BUILTINS.iter().filter(|it| it.scope == Scope::Bare);
        let known: Vec<_> = builtins
            .map(|it| (it.name.as_bytes(), it.inputs.len() + it.outputs.len()))
            .chain([(b"integer".as_slice(), 1), (b"float", 1), (b"true", 0)])
            .collect();
        hints::habit(name, arity)
            .map(String::from)
            .or_else(|| hints::similar_predicate(name, arity, &known))
            .unwrap_or_else(|| USE_THE_BODY.into())
    }
}

/// `\=` looks only at the top of a term, so the variables inside one need no values.
fn keep_only_top(term: &mut Term) {
    if term.variables().is_empty() {
        return;
    }
    match term {
        // In one dialect this is a functor, whose name counts.
        Term::Vector(items) if matches!(items[..], [Term::Atom(_), ..]) => {
            items[1..].fill(Term::Int(0))
        }
        Term::Compound(_, items) | Term::Vector(items) => items.fill(Term::Int(0)),
        Term::List(..) => *term = list(vec![Term::Int(0)], atom(b"[]")),
        _ => {}
    }
}
