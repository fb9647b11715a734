//! What a clause binds as it commits, and in which order. That decides the order in which the
//! goals that wait for those variables are woken.

use std::collections::{HashMap, HashSet};

use crate::ir::{Clause, GoalKind, Term, Test, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    /// Of one of the given outputs, by its position among the arguments.
    Output(usize),
    /// Of anything else that another goal may be waiting for.
    Other,
}

/// The bindings of a clause whose arguments at the positions `outputs` are variables.
pub fn in_order(clause: &Clause, outputs: &[usize]) -> Vec<Binding> {
    let head = clause.head.iter().flat_map(Term::vars);
    let mut walk = Walk {
        outputs: outputs.iter().filter_map(|&it| Some((clause.head[it].as_var()?, it))).collect(),
        known: head.chain(clause.guard.iter().flat_map(Test::vars)).collect(),
        ..Walk::default()
    };
    let phases = clause.phases();
    for goal in phases.immediate {
        if let GoalKind::Unify(left, right) = &goal.kind {
            walk.unify(left, right);
        } else if let Some(computation) = goal.computation() {
            for input in computation.inputs {
                walk.read(input);
            }
            computation.results.into_iter().for_each(|result| walk.assign(result));
        } else {
            walk.bindings.push(Binding::Other);
        }
    }
    // A spawned goal goes on the same stack as the goals of its priority that are woken.
    walk.bindings.extend(phases.spawned.first().map(|_| Binding::Other));
    walk.bindings
}

#[derive(Default)]
struct Walk {
    /// The outputs that are still unbound.
    outputs: HashMap<Var, usize>,
    /// The variables that have a value, or that another goal may have seen.
    known: HashSet<Var>,
    /// The new variables that are only other names.
    aliases: HashMap<Var, Var>,
    bindings: Vec<Binding>,
}

impl Walk {
    fn variable(&self, term: &Term) -> Option<Var> {
        let mut var = term.as_var()?;
        while let Some(&next) = self.aliases.get(&var) {
            var = next;
        }
        Some(var)
    }

    fn new_variable(&self, term: &Term) -> Option<Var> {
        self.variable(term).filter(|var| !self.known.contains(var))
    }

    fn unify(&mut self, left: &Term, right: &Term) {
        for (one, other) in [(left, right), (right, left)] {
            if let Some(var) = self.new_variable(one) {
                match self.variable(other) {
                    Some(other) => self.aliases.extend((other != var).then_some((var, other))),
                    None => drop(self.known.insert(var)),
                }
                return;
            }
        }
        let outputs = [left, right].map(|side| self.outputs.remove(&self.variable(side)?));
        match outputs {
            [None, None] => self.bindings.push(Binding::Other),
            _ => self.bindings.extend(outputs.into_iter().flatten().map(Binding::Output)),
        }
    }

    /// A computation waits for an input that is unbound, so binding that later wakes it.
    fn read(&mut self, input: Var) {
        let Some(var) = self.variable(&Term::Var(input)) else { return };
        self.known.insert(var);
        if let Some(output) = self.outputs.remove(&var) {
            self.bindings.extend([Binding::Output(output), Binding::Other]);
        }
    }

    fn assign(&mut self, result: &Term) {
        match self.new_variable(result) {
            Some(var) => drop(self.known.insert(var)),
            None => self.unify(result, &Term::Int(0)),
        }
    }
}
