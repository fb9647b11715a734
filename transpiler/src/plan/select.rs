//! Merges the rows of a predicate's clauses into one decision tree.
//!
//! Rows that begin with the same step share it, and others are tried one after another, so no
//! clause appears twice. Programs lean on KLIC's choice among clauses that all apply: it finishes
//! with one term before it looks at the next, and tries the most precise tests of it first.

use std::cmp::Ordering;
use std::collections::{HashMap, VecDeque};

use super::Planner;
use super::code::{Case, Commit, Condition, Local, Select, Value};
use super::guard::{Known, Precision, Row, Step};
use super::otherwise;
use super::renumber::Renumbered;
use super::scope::Scope;
use super::sequence::Pending;
use crate::ir::{Barrier, Comparison, Expr, Number, PredicateId, Term};

/// Fewer integer cases than this read better as comparisons.
const FEWEST_INT_CASES: usize = 3;

/// A clause that may still apply.
struct Candidate<'a> {
    clause: (PredicateId, usize),
    steps: VecDeque<Step>,
    scope: Scope<'a>,
}

/// How the clauses of a selection come by their arguments.
pub enum Call<'c, 'a> {
    /// As the parameters of the function.
    Own,
    /// They are a conditional's, and share the variables of the outer scope.
    Shared,
    /// From a goal with these arguments, whose inputs have these values.
    Goal(&'a [Term], &'c [Value]),
}

impl<'a> Planner<'a> {
    /// Selects among the clauses of `id`, whose bodies go on with `rest`.
    pub(super) fn select(
        &mut self,
        id: PredicateId,
        call: &Call<'_, 'a>,
        outer: &Scope<'a>,
        rest: &[Pending<'a>],
    ) -> Select {
        let (analysis, facts) = (self.analysis, &self.analysis[id]);
        let inputs = || facts.inputs();
        let values = match call {
            Call::Own => inputs().map(|index| Value::Local(self.arguments[index])).collect(),
            Call::Shared => Vec::new(),
            Call::Goal(_, values) => values.to_vec(),
        };
        let mut known = Known::default();
        let mut groups: Vec<(Option<Barrier>, Vec<Candidate<'a>>)> = Vec::new();
        for renumbered @ &Renumbered { index, ref clause, .. } in &self.clauses[id.0] {
            if index == 0 || clause.barrier.is_some() {
                groups.push((clause.barrier, Vec::new()));
            }
            let mut scope = outer.clone();
            scope.clauses.push(renumbered);
            if let Call::Goal(args, _) = call {
                let tails = facts.borrowed.iter().filter_map(|it| it.tail);
                for index in facts.outputs().chain(tails) {
                    scope.connect(&args[index], &clause.head[index]);
                }
            }
            let mut row = Row::new(self, &mut known, scope);
            let applies = inputs()
                .enumerate()
                .try_for_each(|(input, index)| {
                    row.argument(
                        values.get(input),
                        analysis.types.argument(id, index),
                        &clause.head[index],
                    )
                })
                .and_then(|()| clause.guard.iter().try_for_each(|test| row.test(test)));
            if let (Some(()), Some((_, group))) = (applies, groups.last_mut()) {
                let (steps, scope) = row.finish();
                group.push(Candidate { clause: (id, index), steps: steps.into(), scope });
            }
        }

        // The clauses after an `otherwise`, up to the next, are tried only if none before waits.
        let mut select = Select::Try(Vec::new());
        for groups in split_at_otherwise(groups) {
            if select.can_fail() {
                select = otherwise::join(select, self.by_preference(groups, rest));
            }
        }
        select
    }

    /// The groups of clauses that `alternatively` divides.
    fn by_preference(&mut self, groups: Vec<Vec<Candidate<'a>>>, rest: &[Pending<'a>]) -> Select {
        let mut can_block = false;
        try_in_turn(groups.into_iter().map(|group| {
            let select = self.tree(group, rest);
            let passes_over = can_block && self.program.uses_nodes();
            can_block |= select.can_block();
            if passes_over { guarded(Condition::Alternatively, select) } else { select }
        }))
    }

    fn tree(&mut self, candidates: Vec<Candidate<'a>>, rest: &[Pending<'a>]) -> Select {
        let mut groups: Vec<Vec<Candidate<'a>>> = Vec::new();
        for candidate in candidates {
            let first = candidate.steps.front();
            match groups.iter_mut().find(|group| share_a_node(group[0].steps.front(), first)) {
                Some(group) => group.push(candidate),
                None => groups.push(vec![candidate]),
            }
        }
        let subjects: Vec<_> =
            groups.iter().map(|group| group[0].steps.front().and_then(Step::subject)).collect();
        let mut first_tested = HashMap::new();
        let mut ranked: Vec<_> = groups
            .into_iter()
            .zip(subjects)
            .enumerate()
            .map(|(index, (group, subject))| {
                let rank = subject.map_or((index, Precision::Symbol), |(local, precision)| {
                    (*first_tested.entry(local).or_insert(index), precision)
                });
                (rank, group)
            })
            .collect();
        // Where the order cannot matter, the author's reads best.
        let [first, second] = [0, 1].map(|index| ranked.get(index).map_or(&[][..], |it| &it.1[..]));
        let excludes = |a: &Candidate<'_>, b: &Candidate<'_>| {
            a.steps.front().zip(b.steps.front()).is_some_and(|(a, b)| a.excludes(b))
        };
        if !first.iter().all(|it| second.iter().all(|other| excludes(other, it)))
            || ranked.len() > 2
        {
            ranked.sort_by_key(|it| it.0);
        }
        try_in_turn(ranked.into_iter().map(|(_, group)| self.node(group, rest)))
    }

    /// The node for candidates that begin alike.
    fn node(&mut self, mut group: Vec<Candidate<'a>>, rest: &[Pending<'a>]) -> Select {
        let mut steps: Vec<_> = group.iter_mut().filter_map(|it| it.steps.pop_front()).collect();
        match steps.first() {
            None => try_in_turn(group.into_iter().map(|it| self.commit(it, rest))),
            Some(&Step::Case(subject, ..)) => {
                self.switch(subject, steps.into_iter().zip(group), rest)
            }
            Some(_) => match (steps.swap_remove(0), self.tree(group, rest)) {
                (Step::Bind(binding, locals), then) => {
                    Select::Bind(binding, locals, Box::new(then))
                }
                (Step::If(condition), then) => guarded(condition, then),
                (Step::Case(..), _) => unreachable!("cases make a switch"),
            },
        }
    }

    fn commit(
        &mut self,
        Candidate { clause, scope, .. }: Candidate<'a>,
        rest: &[Pending<'a>],
    ) -> Select {
        let clauses = &self.program[clause.0].clauses;
        let span = clauses[clause.1].span;
        let names = scope.local_names();
        let body = self.body(scope, rest);
        let commit = Select::Commit(Box::new(Commit { clause, span, names, body }));
        if self.analysis[clause.0].races[clause.1] {
            return guarded(Condition::MayCommit, commit);
        } else if !self.program.is_for_debugging || clauses.len() == 1 {
            return commit;
        }
        let barriers = clauses[..=clause.1].iter().filter(|it| it.barrier.is_some());
        guarded(Condition::Chosen(barriers.count()), commit)
    }

    fn switch(
        &mut self,
        subject: Local,
        rows: impl Iterator<Item = (Step, Candidate<'a>)>,
        rest: &[Pending<'a>],
    ) -> Select {
        let (mut arms, mut positions) = (Vec::new(), HashMap::new());
        for (step, candidate) in rows {
            if let Step::Case(_, case, parts) = step {
                let position = *positions.entry(case.clone()).or_insert(arms.len());
                if position == arms.len() {
                    arms.push((case, parts, Vec::new()));
                }
                arms[position].2.push(candidate);
            }
        }
        let arms: Vec<_> = arms
            .into_iter()
            .map(|(case, parts, group)| (case, parts, self.tree(group, rest)))
            .collect();
        if arms.len() >= FEWEST_INT_CASES || !matches!(arms[0].0, Case::Int(_)) {
            return Select::Switch(subject, arms);
        }
        try_in_turn(arms.into_iter().filter_map(|(case, _, then)| {
            let Case::Int(value) = case else { return None };
            Some(guarded(
                Condition::Compare(
                    Number::Int,
                    Comparison::Equal,
                    Expr::Var(subject),
                    Expr::Int(value),
                ),
                then,
            ))
        }))
    }
}

fn split_at_otherwise<T>(groups: Vec<(Option<Barrier>, T)>) -> Vec<Vec<T>> {
    let mut sections: Vec<Vec<T>> = Vec::new();
    for (barrier, group) in groups {
        match sections.last_mut() {
            Some(section) if barrier != Some(Barrier::Otherwise) => section.push(group),
            _ => sections.push(vec![group]),
        }
    }
    sections
}

fn share_a_node(first: Option<&Step>, second: Option<&Step>) -> bool {
    match (first, second) {
        (Some(Step::Case(a, first, _)), Some(Step::Case(b, second, _))) => {
            a == b && first.is_of_family(second)
        }
        _ => first == second,
    }
}

pub fn guarded(condition: Condition, then: Select) -> Select {
    match then {
        Select::Try(choices) if choices.is_empty() => Select::Try(choices),
        then => Select::If(condition, Box::new(then)),
    }
}

/// Takes choices up to the first that cannot fail, and drops a comparison of integers that the
/// failure of those before it has settled.
pub fn try_in_turn(choices: impl IntoIterator<Item = Select>) -> Select {
    let mut taken: Vec<Select> = Vec::new();
    for choice in choices {
        let choice = match choice {
            Select::If(condition, then) if is_implied(&condition, &taken) => *then,
            choice => choice,
        };
        let can_fail = choice.can_fail();
        match choice {
            Select::Try(inner) => taken.extend(inner),
            choice => taken.push(choice),
        }
        if !can_fail {
            break;
        }
    }
    if taken.len() == 1 { taken.remove(0) } else { Select::Try(taken) }
}

fn is_implied(condition: &Condition, failed: &[Select]) -> bool {
    let Condition::Compare(Number::Int, comparison, left, right) = condition else { return false };
    let rules_out = |choice: &Select, order: Ordering| match choice {
        Select::If(Condition::Compare(Number::Int, earlier, a, b), then) if !then.can_fail() => {
            (a, b) == (left, right) && earlier.holds(order)
                || (b, a) == (left, right) && earlier.holds(order.reverse())
        }
        _ => false,
    };
    [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().all(|order| {
        comparison.holds(order)
            || failed.iter().rev().take(2).any(|choice| rules_out(choice, order))
    })
}
