//! Finds clauses that an earlier clause makes useless.

use std::collections::BTreeSet;

use crate::diagnostic::Diagnostic;
use crate::ir::{Barrier, Clause, Origin, Predicate, Term};

/// How many earlier clauses each is compared with, so that a huge table stays quick.
const MOST_COMPARED: usize = 64;

pub fn check(predicate: &Predicate) -> Vec<Diagnostic> {
    let clauses = &predicate.clauses;
    let noun = if predicate.origin == Origin::Written { "clause" } else { "branch" };
    let warning = |(index, later): (usize, &Clause)| {
        // The copies that a guard disjunction makes may overlap freely.
        let around = &clauses[index.saturating_sub(1)..clauses.len().min(index + 2)];
        if around.iter().filter(|it| it.span == later.span).count() > 1 {
            return None;
        }
        let found = (0..index).rev().take(MOST_COMPARED).find(|&it| covers(&clauses[it], later))?;
        let between = &clauses[found + 1..=index];
        let (title, hint) = if between.iter().any(|it| it.barrier == Some(Barrier::Otherwise)) {
            ("can never be reached", "`otherwise` is passed only when all before it have failed")
        } else {
            ("may never be chosen", "put the special case first, and `otherwise` after it")
        };
        let warning = Diagnostic::warning(format!("this {noun} {title}")).at(later.span, "");
        Some(warning.also(clauses[found].span, "this one accepts all the same goals").hint(hint))
    };
    clauses.iter().enumerate().filter_map(warning).collect()
}

/// Whether `earlier` applies to every goal that `later` applies to.
fn covers(earlier: &Clause, later: &Clause) -> bool {
    if !earlier.guard.is_empty() {
        return earlier.head == later.head && later.guard.starts_with(&earlier.guard);
    }
    let mut seen = BTreeSet::new();
    earlier.head.iter().zip(&later.head).all(|(wide, narrow)| is_as_general(wide, narrow))
        && earlier.head.iter().flat_map(Term::vars).all(|var| seen.insert(var))
}

fn is_as_general(wide: &Term, narrow: &Term) -> bool {
    let all = |wide: &[Term], narrow: &[Term]| {
        wide.len() <= narrow.len() && wide.iter().zip(narrow).all(|(a, b)| is_as_general(a, b))
    };
    match (wide, narrow) {
        (Term::Var(_), _) => true,
        (Term::List(a, tail), Term::List(b, _)) if a.len() < b.len() => {
            all(a, b) && tail.as_var().is_some()
        }
        (Term::List(a, a_tail), Term::List(b, b_tail)) => {
            all(a, b) && is_as_general(a_tail, b_tail)
        }
        (Term::Compound(f, a), Term::Compound(g, b)) => f == g && a.len() == b.len() && all(a, b),
        (Term::Vector(a), Term::Vector(b)) => a.len() == b.len() && all(a, b),
        _ => wide == narrow,
    }
}
