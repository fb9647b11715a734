//! Orders the tests of a guard so that each reads only variables that are known by then.
//!
//! Tests keep their written order, except that one which is not ready waits for its inputs.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Check, Walk};
use crate::diagnostic::Diagnostic;
use crate::ir::{Goal, GoalKind, Term, Test, Var};

pub struct Guard {
    pub tests: Vec<Test>,
    /// Each `X = Y` of two variables that only the body gives values to.
    pub for_body: Vec<Goal>,
}

impl Guard {
    pub fn never() -> Self {
        Self { tests: vec![Test::Never], for_body: Vec::new() }
    }
}

/// `known` holds the variables of the head. Fails if a test can never be ready.
pub fn order(
    checks: Vec<Check>,
    mut known: BTreeSet<Var>,
    names: &[Option<String>],
) -> Result<Guard, Diagnostic> {
    let mut guard = Guard { tests: Vec::new(), for_body: Vec::new() };
    let mut pending = BTreeMap::new();
    let mut waiting = BTreeMap::<Var, BTreeSet<usize>>::new();
    for (position, check) in checks.into_iter().enumerate() {
        pending.insert(position, check);
        let mut to_try = BTreeSet::from([position]);
        while let Some(position) = to_try.pop_first() {
            let Some(mut check) = pending.remove(&position) else { continue };
            orient(&mut check.test, &known);
            let missing = missing_inputs(&mut check.test, &known);
            if !missing.is_empty() {
                for var in missing {
                    waiting.entry(var).or_default().insert(position);
                }
                pending.insert(position, check);
                continue;
            }
            for var in check.variables() {
                known.insert(var);
                to_try.extend(waiting.remove(&var).unwrap_or_default());
            }
            guard.tests.push(check.test);
            // The tests that remain may read what this one should have defined.
            if matches!(guard.tests.last(), Some(Test::Never)) {
                return Ok(guard);
            }
        }
    }
    let mut pending: Vec<_> = pending.into_values().collect();
    // A `Match` may be waiting only because another test never runs.
    pending.sort_by_key(|check| matches!(check.test, Test::Match(..)));
    for check in pending {
        let Test::Match(left, right @ Term::Var(_)) = check.test else {
            return Err(never_ready(check, &known, names));
        };
        let kind = GoalKind::Unify(Term::Var(left), right);
        guard.for_body.push(Goal { span: check.span, kind });
    }
    Ok(guard)
}

/// Turns `New = Known` round, and makes a definition of `New = constant`.
fn orient(test: &mut Test, known: &BTreeSet<Var>) {
    if let Test::Match(var, term) = test
        && !known.contains(var)
    {
        if let Term::Var(other) = term
            && known.contains(other)
        {
            std::mem::swap(var, other);
        } else if term.variables().is_empty() {
            *test = Test::Define(*var, term.clone());
        }
    }
}

fn missing_inputs(test: &mut Test, known: &BTreeSet<Var>) -> Vec<Var> {
    let inputs = match test {
        Test::Match(var, Term::Var(other)) if !known.contains(var) => (var, other).variables(),
        Test::Match(var, _) | Test::Is(_, var) => var.variables(),
        Test::Compare(_, _, left, right) => (left, right).variables(),
        Test::Evaluate(_, _, expr) => expr.variables(),
        Test::Builtin(_, inputs, _) => inputs.variables(),
        Test::Define(..) | Test::Never => BTreeSet::new(),
    };
    inputs.into_iter().filter(|var| !known.contains(var)).collect()
}

fn never_ready(mut check: Check, known: &BTreeSet<Var>, names: &[Option<String>]) -> Diagnostic {
    let missing = missing_inputs(&mut check.test, known);
    let name = missing.iter().find_map(|var| names[var.0].as_deref()).unwrap_or("_");
    let title = format!("`{name}` has no value in this guard");
    if let Test::Match(..) = check.test {
        let hint = "a guard takes structures apart but cannot build one; do that in the body";
        return Diagnostic::error(title).at(check.span, "").hint(hint);
    }
    Diagnostic::warning(title).at(check.span, "so this clause never applies").hint(
        "a guard reads only what the head or another of its tests provides; check the spelling",
    )
}
