//! Warns of a constructor that an input may hold, but that no clause takes.
//!
//! It follows the input, and the items of a list, into the predicates that they are passed to.
//! Whatever it cannot follow counts as taking every constructor.

use std::collections::BTreeSet;

use super::usage::{self, Role};
use super::{title, typing};
use crate::diagnostic::Diagnostic;
use crate::ir::{Clause, Container, Field, Mode, PredicateId, Program, Term, Test, Type, Var};

pub fn check(program: &Program, id: PredicateId) -> Vec<Diagnostic> {
    let arguments = program.signatures.get(&id).into_iter().flatten().enumerate();
    let inputs = arguments.filter(|(_, argument)| argument.mode == Mode::In);
    inputs.filter_map(|(index, argument)| untaken(program, id, index, argument)).collect()
}

fn untaken(
    program: &Program,
    id: PredicateId,
    index: usize,
    argument: &Field,
) -> Option<Diagnostic> {
    let (mut kind, mut lists) = (&argument.kind, 0);
    while let Type::Of(Container::List | Container::Stream, item) = kind {
        (kind, lists) = (item, lists + 1);
    }
    let missing = typing::constructors(program, kind);
    let mut search =
        Search { program, missing, pending: vec![(id, index, lists)], followed: BTreeSet::new() };
    let mut seen = BTreeSet::new();
    while let Some(place @ (callee, index, lists)) = search.pending.pop() {
        if !search.missing.is_empty() && seen.insert(place) {
            for clause in &program[callee].clauses {
                search.followed.clear();
                search.pattern(clause, &clause.head[index], lists);
            }
        }
    }
    let (missing, name) = (search.missing, title(program, id));
    let title = format!("no clause of {name} takes {}", typing::list(&missing));
    let mut warning = Diagnostic::warning(title)
        .at(argument.span, "")
        .hint("the goal would fail; add a clause for it, or one after `otherwise.` for the rest");
    let first = *missing.first()?;
    let declared = kind.declared().into_iter().flat_map(|it| &program[it].constructors);
    for constructor in declared.filter(|it| (&*it.name.0, it.fields.len()) == first) {
        warning = warning.also(constructor.span, "declared here");
    }
    Some(warning)
}

struct Search<'a> {
    program: &'a Program,
    missing: Vec<(&'a [u8], usize)>,
    /// Arguments still to look at, each with the number of lists around the constructors.
    pending: Vec<(PredicateId, usize, usize)>,
    /// The variables of the current clause that have been followed. A guard may match in a circle.
    followed: BTreeSet<(Var, usize)>,
}

impl Search<'_> {
    fn pattern(&mut self, clause: &Clause, term: &Term, lists: usize) {
        match term {
            Term::Var(var) => {
                if !self.follow(clause, *var, lists) {
                    self.missing.clear();
                }
            }
            Term::List(items, tail) if lists > 0 => {
                items.iter().for_each(|item| self.pattern(clause, item, lists - 1));
                // A tail that is dropped takes nothing.
                if let Term::Var(var) = **tail {
                    self.follow(clause, var, lists);
                }
            }
            Term::Vector(items) if matches!(items[..], [Term::Var(_), ..]) => self.missing.clear(),
            _ if lists > 0 => {}
            _ => {
                let taken = typing::functor(self.program, term);
                let taken = taken.map(|(name, args)| (&*name.0, args.len()));
                self.missing.retain(|it| Some(*it) != taken);
            }
        }
    }

    /// Looks at what the guard matches a variable with, or else at where the body sends it. False
    /// if neither has it.
    fn follow(&mut self, clause: &Clause, var: Var, lists: usize) -> bool {
        if !self.followed.insert((var, lists)) {
            return true;
        }
        let matched = clause.guard.iter().find_map(|test| match test {
            Test::Match(it, pattern) if *it == var => Some(pattern),
            _ => None,
        });
        match matched {
            Some(pattern) if pattern.as_var().is_none() => {
                self.pattern(clause, pattern, lists);
            }
            Some(_) => self.missing.clear(),
            None => {
                let Some(uses) = usage::occurrences(clause).remove(&var) else { return false };
                for occurrence in uses {
                    match occurrence.role {
                        Role::Argument(id, index) => self.pending.push((id, index, lists)),
                        Role::Known(_) => self.missing.clear(),
                    }
                }
            }
        }
        true
    }
}
