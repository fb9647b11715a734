//! Warns of variables that are used once and look like slips.
//!
//! Old KL1 often names the head arguments that it does not use. So a lone variable counts only in
//! a body goal, or when another lone one has nearly its name.

use std::collections::{BTreeMap, BTreeSet};

use kl1_syntax::Term;

use super::constants::Constants;
use super::outline::WrittenClause;
use super::{FileId, hints, show};
use crate::diagnostic::Diagnostic;

/// How many names each lone variable is compared with, so that a huge clause stays quick.
const MOST_COMPARED: usize = 100;

pub fn check(clause: &WrittenClause<'_>, constants: &Constants<'_>) -> Vec<Diagnostic> {
    let mut uses = BTreeMap::<&[u8], Vec<Term<'_>>>::new();
    for term in clause.whole.subterms().filter(|&it| constants.value_of(it).is_none()) {
        if let Some(name) = term.as_variable().filter(|name| !name.starts_with(b"_")) {
            uses.entry(name).or_default().push(term);
        }
    }
    let lone: Vec<_> = uses.iter().filter(|(_, terms)| terms.len() == 1).collect();
    let in_goals = clause.body.map(names_in_goals).unwrap_or_default();

    let warnings = lone.iter().filter_map(|&(&name, terms)| {
        let mut others = lone.iter().take(MOST_COMPARED).map(|&(&other, _)| other);
        let twin = others.find(|other| are_twins(name, other));
        // Of twins, the one in a goal is enough to report.
        if !in_goals.contains(name) && twin.is_none_or(|twin| in_goals.contains(twin)) {
            return None;
        }
        let hint = hints::similar_name(name, twin.into_iter())
            .or_else(|| hints::similar_name(name, lone.iter().take(MOST_COMPARED).map(|it| *it.0)))
            .or_else(|| hints::similar_name(name, uses.keys().copied().take(MOST_COMPARED)))
            .unwrap_or_else(|| format!("if that is meant, write `_` or `_{}`", show(name)));
        let title = format!("`{}` is used only once in this clause", show(name));
        Some(
            Diagnostic::warning(title)
                .at(FileId(clause.span.file).span_of(terms[0]), "")
                .hint(hint),
        )
    });
    warnings.collect()
}

/// The variables of a body, but for those in the guards of its conditionals.
fn names_in_goals(body: Term<'_>) -> BTreeSet<&[u8]> {
    let (mut names, mut rest) = (BTreeSet::new(), vec![body]);
    while let Some(term) = rest.pop() {
        if let Some(both) = term.arguments_of::<2>(",").or_else(|| term.arguments_of(";")) {
            rest.extend(both);
        } else if let Some([_, branch]) = term.arguments_of("->") {
            rest.push(branch);
        } else {
            names.extend(term.subterms().filter_map(Term::as_variable));
        }
    }
    names
}

/// Whether two names differ by a slip, and not as `Item0` and `ItemN` or `Xs` and `Ys` do.
fn are_twins(a: &[u8], b: &[u8]) -> bool {
    fn stem(name: &[u8]) -> &[u8] {
        let suffix = name[1..].iter().rev().take_while(|it| !it.is_ascii_lowercase()).count();
        &name[..name.len() - suffix]
    }
    let (a, b) = (stem(a), stem(b));
    a != b
        && a[0] == b[0]
        && a.len().max(b.len()) > 3
        && hints::distance(a, b).is_some_and(|it| it < 2)
}
