//! What a clause's variables stand for at one point of its plan, and the building of terms.

use std::collections::{HashMap, HashSet};

use super::Planner;
use super::code::{Case, Local, Repr, Statement, Value};
use super::renumber::Renumbered;
use crate::ir::{Number, Term, Var};

/// A term nested deeper than this is built in steps, to spare rustc's stack.
const DEEPEST_EXPRESSION: usize = 16;
/// A term of fewer parts is as quick to build as to look up.
const SMALLEST_CONSTANT: usize = 4;

/// A variable that has neither a value nor a definition here is *fresh*: no one has seen it yet,
/// so whatever a goal returns for it can simply be its value.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    /// The clause, and those planned in line on the way here.
    pub clauses: Vec<&'a Renumbered>,
    pub values: HashMap<Var, Value>,
    /// Variables that were fresh when they were unified. Each term is built when it is first needed.
    pub definitions: HashMap<Var, &'a Term>,
    /// For each output that has been sent in part, by its position: the term for the rest.
    pub unsent: HashMap<usize, &'a Term>,
    /// At least as many as the times that each variable is needed.
    pub uses: HashMap<Var, usize>,
    /// The number that a guard has found in a term.
    pub numbers: HashMap<Local, Local>,
    /// The terms that have been taken apart, by their symbol and their parts.
    pub wholes: HashMap<(Case, Vec<Local>), Local>,
}

impl<'a> Scope<'a> {
    pub fn name(&self, var: Var) -> Option<String> {
        self.clauses.iter().find_map(|it| it.clause.variables[it.original(var)?.0].clone())
    }

    /// The names that the variables give to the locals which hold them.
    pub fn local_names(&self) -> Vec<(Local, String)> {
        let mut values: Vec<_> = self.values.iter().collect();
        values.sort_by_key(|it| it.0);
        let named = |(var, value): (&Var, &Value)| Some((value.as_local()?, self.name(*var)?));
        values.into_iter().filter_map(named).filter(|it| !it.1.starts_with('_')).collect()
    }

    /// What is left to make of the function's output at this position.
    pub fn unsent(&self, index: usize) -> &'a Term {
        self.unsent.get(&index).copied().unwrap_or(&self.clauses[0].clause.head[index])
    }

    /// The value of a variable, unboxed if a guard has looked inside.
    pub fn get(&self, var: Var) -> Option<Value> {
        self.values.get(&var).map(|value| self.refined(value))
    }

    pub fn refined(&self, value: &Value) -> Value {
        match value {
            Value::Local(local) => Value::Local(*self.numbers.get(local).unwrap_or(local)),
            _ => value.clone(),
        }
    }

    /// The local that already holds a term, because a pattern has taken just that term apart.
    fn matched(&self, term: &Term) -> Option<Local> {
        // A guard that also asks for it to be a number never holds, but it does hide the term.
        let whole = |case, parts| {
            self.wholes.get(&(case, parts)).copied().filter(|it| !self.numbers.contains_key(it))
        };
        match term {
            Term::Var(var) => self.values.get(var)?.as_local(),
            Term::Compound(name, args) => whole(
                Case::Functor(name.clone(), args.len()),
                args.iter().map(|arg| self.matched(arg)).collect::<Option<_>>()?,
            ),
            Term::List(items, tail) => items.iter().try_rfold(self.matched(tail)?, |tail, item| {
                whole(Case::Cons, vec![self.matched(item)?, tail])
            }),
            _ => None,
        }
    }

    /// The term behind any definitions that are still to be built.
    pub fn expanded(&self, mut term: &'a Term) -> &'a Term {
        while let Some(definition) = term.as_var().and_then(|var| self.definitions.get(&var)) {
            term = definition;
        }
        term
    }

    /// The fresh variable that a term is, if it is one.
    pub fn fresh(&self, term: &'a Term) -> Option<Var> {
        self.expanded(term).as_var().filter(|var| !self.values.contains_key(var))
    }

    /// Every occurrence of a variable that building these would meet.
    pub fn needed(&self, mut pending: Vec<Var>) -> Vec<Var> {
        let (mut needed, mut opened) = (Vec::new(), HashSet::new());
        while let Some(var) = pending.pop() {
            needed.push(var);
            if let Some(definition) = self.definitions.get(&var)
                && opened.insert(var)
            {
                pending.extend(definition.vars());
            }
        }
        needed
    }

    /// The fresh variables that building these would have to make.
    pub fn missing(&self, vars: Vec<Var>) -> Vec<Var> {
        let is_fresh =
            |var: &Var| !self.values.contains_key(var) && !self.definitions.contains_key(var);
        self.needed(vars).into_iter().filter(is_fresh).collect()
    }

    /// Makes an output of a clause that is planned in line one with the goal's argument for it.
    pub fn connect(&mut self, arg: &'a Term, output: &'a Term) {
        for var in output.vars() {
            *self.uses.entry(var).or_default() += 2;
        }
        if !self.define(arg, output) {
            self.define(output, arg);
        }
    }

    /// Takes `left = right` as a definition, if `left` is fresh and that makes no cycle.
    pub fn define(&mut self, left: &'a Term, right: &'a Term) -> bool {
        let Some(var) = self.fresh(left).filter(|var| !self.missing(right.vars()).contains(var))
        else {
            return false;
        };
        self.definitions.insert(var, right);
        if left.as_var() == Some(var) {
            self.uses.entry(var).and_modify(|uses| *uses -= 1);
        }
        true
    }
}

/// A scope, and the statements planned in it so far.
pub struct Block<'a> {
    pub scope: Scope<'a>,
    pub statements: Vec<Statement>,
}

impl<'a> Planner<'a> {
    /// The value of a term. Makes the variables in it that are fresh.
    pub(super) fn build(&mut self, block: &mut Block<'a>, term: &Term) -> Value {
        self.build_at(block, term, 0)
    }

    /// As [`Self::build`], for a term that goes into a structure.
    pub(super) fn build_part(&mut self, block: &mut Block<'a>, term: &Term, depth: usize) -> Value {
        let value = self.build_at(block, term, depth);
        if let Term::Var(var) = term {
            self.store(&block.scope, *var, self.repr(&value));
        }
        value
    }

    /// Notes how a variable is held as it goes into a structure.
    pub(super) fn store(&mut self, scope: &Scope<'a>, var: Var, repr: Repr) {
        for clause in &scope.clauses {
            let Some(var) = clause.original(var) else { continue };
            for (slot, number) in self.analysis.types.stores(clause.id, clause.index, var) {
                if repr != number.into() {
                    self.promises.break_slot(slot);
                }
            }
        }
    }

    fn build_at(&mut self, block: &mut Block<'a>, term: &Term, depth: usize) -> Value {
        if is_worth_keeping(term) {
            return Value::Constant(term.clone());
        }
        if let (None, Some(whole)) = (term.as_var(), block.scope.matched(term)) {
            // Its parts stay as they were found, whatever a guard has learnt of them since.
            for var in term.vars() {
                let repr = self.repr(&block.scope.values[&var]);
                self.store(&block.scope, var, repr);
            }
            return Value::Local(whole);
        }
        let mut parts: Vec<_> = match term {
            Term::List(items, _) => {
                items.iter().map(|item| self.build_part(block, item, depth + 1)).collect()
            }
            _ => term.parts().map(|part| self.build_part(block, part, depth + 1)).collect(),
        };
        let value = match term {
            Term::Var(var) => return self.build_var(block, *var, depth),
            Term::Int(value) => Value::Int(*value),
            Term::Float(value) => Value::Float(*value),
            Term::Atom(name) => Value::Atom(name.clone()),
            Term::String(_) | Term::WideString(_) => Value::Constant(term.clone()),
            Term::Predicate(callee) => Value::Predicate(*callee),
            Term::Module(name) => Value::Module(name.clone()),
            Term::Compound(name, _) => Value::Compound(name.clone(), parts),
            Term::Vector(_) => Value::Vector(parts),
            Term::List(_, tail) => match self.build_at(block, tail, depth + 1) {
                Value::List(more, tail) => {
                    parts.extend(more);
                    Value::List(parts, tail)
                }
                tail => Value::List(parts, Box::new(tail)),
            },
        };
        let is_deep = depth % DEEPEST_EXPRESSION == DEEPEST_EXPRESSION - 1;
        if is_deep { self.hold(block, None, value) } else { value }
    }

    pub(super) fn build_var(&mut self, block: &mut Block<'a>, var: Var, depth: usize) -> Value {
        if let Some(value) = block.scope.get(var) {
            return value;
        }
        let definition = block.scope.definitions.get(&var).copied();
        let value = definition.map_or(Value::Fresh, |term| self.build_at(block, term, depth));
        if block.scope.uses.get(&var).is_none_or(|&uses| uses <= 1) {
            return value;
        }
        let value = self.hold(block, block.scope.name(var), value);
        block.scope.definitions.remove(&var);
        block.scope.values.insert(var, value.clone());
        value
    }

    /// Puts a value in a local, unless it is as good as one.
    pub(super) fn hold(
        &mut self,
        block: &mut Block<'a>,
        name: Option<String>,
        value: Value,
    ) -> Value {
        if value.is_trivial() {
            return value;
        }
        let local = self.local(name, self.repr(&value));
        block.statements.push(Statement::Let(vec![local], value));
        Value::Local(local)
    }

    /// The number that a value is known to be.
    pub(super) fn number(&self, value: &Value) -> Option<Number> {
        [Number::Int, Number::Float].into_iter().find(|&number| self.repr(value) == number.into())
    }
}

fn is_worth_keeping(term: &Term) -> bool {
    matches!(term, Term::List(..) | Term::Compound(..) | Term::Vector(_))
        && constant_size(term, 0).is_some_and(|size| size >= SMALLEST_CONSTANT)
}

/// How many parts a term has, if it can be written as a constant.
pub fn constant_size(term: &Term, depth: usize) -> Option<usize> {
    let own = match term {
        Term::Var(_) | Term::Predicate(_) | Term::Module(_) => return None,
        Term::List(_, tail) if !tail.is_nil() => return None,
        Term::String(_) | Term::WideString(_) | Term::Vector(_) => SMALLEST_CONSTANT,
        _ => 1,
    };
    let parts = term
        .parts()
        .map(|part| constant_size(part, depth + 1).filter(|_| depth < DEEPEST_EXPRESSION));
    Some(own + parts.sum::<Option<usize>>()?)
}
