//! Finds the functions that may send many messages at a time, even to a goal that waits for them.
//!
//! In KLIC's order such a goal runs as soon as a clause binds the stream. In general a function
//! must therefore take one step at a time while it waits. It need not if it does nothing but send
//! complete messages on one stream, whose only reader finishes with each before it looks at the next.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::bindings::{self, Binding};
use super::{Class, Facts, Types};
use crate::ir::{Callee, Clause, Goal, GoalKind, PredicateId, Program, Term, Test, Var};

pub fn find(program: &Program, facts: &[Facts], types: &Types) -> BTreeSet<PredicateId> {
    let exposed = exposed_streams(program, facts, types);
    let functions = holding_for_all(program, |id, clause| {
        binds_only_outputs(clause, &facts[id.0], facts).filter(|_| !facts[id.0].is_ordered)
    });
    holding_for_all(program, |id, clause| {
        let stream_of = |id: PredicateId| match facts[id.0].binding_order[..] {
            [output] => Some(types.argument(id, output)),
            _ => None,
        };
        let stream = stream_of(id).filter(|it| types.is_bare(*it) && !exposed.contains(it))?;
        let goes_on = |callee| stream_of(callee) == Some(stream);
        functions.contains(&id).then(|| sends_complete_messages(clause, facts, goes_on))?
    })
}

/// If a clause has a property, the predicates that must have it too.
type Verdict = Option<Vec<PredicateId>>;

/// The largest set of predicates for all of whose clauses a property holds.
fn holding_for_all(
    program: &Program,
    judge: impl Fn(PredicateId, &Clause) -> Verdict,
) -> BTreeSet<PredicateId> {
    let (mut dependents, mut refuted) = (vec![Vec::new(); program.predicates.len()], Vec::new());
    for id in program.ids() {
        for clause in &program[id].clauses {
            match judge(id, clause) {
                Some(callees) => callees.iter().for_each(|it| dependents[it.0].push(id)),
                None => refuted.push(id),
            }
        }
    }
    let mut holding: BTreeSet<_> = program.ids().collect();
    while let Some(id) = refuted.pop() {
        if holding.remove(&id) {
            refuted.append(&mut dependents[id.0]);
        }
    }
    holding
}

/// Whether a clause binds nothing but its outputs and variables of its own.
fn binds_only_outputs(clause: &Clause, own: &Facts, facts: &[Facts]) -> Verdict {
    let outputs = &own.binding_order;
    if bindings::in_order(clause, outputs).contains(&Binding::Other) {
        return None;
    }
    let inputs = (0..clause.head.len()).filter(|index| !outputs.contains(index));
    let mut given: HashSet<_> = inputs.flat_map(|index| clause.head[index].vars()).collect();
    given.extend(clause.guard.iter().flat_map(Test::vars));
    let phases = clause.phases();
    for goal in phases.immediate {
        let assigned = match &goal.kind {
            GoalKind::Unify(left, right) => vec![left, right],
            _ => results_of(goal, facts)?,
        };
        given.extend(assigned.into_iter().filter_map(Term::as_var));
    }
    for goal in &phases.in_turn {
        // A result that has a value already is unified with it, which may bind anything.
        for result in results_of(goal, facts)? {
            result.as_var().filter(|&var| given.insert(var))?;
        }
    }
    Some(phases.in_turn.into_iter().filter_map(called).collect())
}

/// Whether a clause computes each value before anything else mentions it, apart from the rest of
/// its stream. `goes_on` tells the predicates whose output may be that rest.
fn sends_complete_messages(
    clause: &Clause,
    facts: &[Facts],
    goes_on: impl Fn(PredicateId) -> bool,
) -> Verdict {
    let (phases, mut senders) = (clause.phases(), Vec::new());
    let mut seen: HashSet<_> = clause.head.iter().flat_map(Term::vars).collect();
    seen.extend(phases.immediate.into_iter().flat_map(Goal::vars));
    for goal in phases.in_turn {
        let is_new = |result: &&Term| result.as_var().is_some_and(|var| !seen.contains(&var));
        if !results_of(goal, facts)?.iter().all(is_new) {
            senders.push(called(goal).filter(|&callee| goes_on(callee))?);
        }
        seen.extend(goal.vars());
    }
    Some(senders)
}

/// What a computation or a plain call returns.
fn results_of<'a>(goal: &'a Goal, facts: &[Facts]) -> Option<Vec<&'a Term>> {
    match &goal.kind {
        GoalKind::Call(Callee::Predicate(id), args, None) => {
            Some(facts[id.0].binding_order.iter().map(|&it| &args[it]).collect())
        }
        _ => Some(goal.computation()?.results),
    }
}

fn called(goal: &Goal) -> Option<PredicateId> {
    if let Some(Callee::Predicate(id)) = goal.callee() { Some(id) } else { None }
}

/// The classes of streams in which some goal could tell how many messages are there already.
fn exposed_streams(program: &Program, facts: &[Facts], types: &Types) -> HashSet<Class> {
    let mut exposed = HashSet::new();
    for id in program.ids() {
        let classes = || (0..program[id].arity).map(|index| types.argument(id, index));
        if facts[id.0].races.contains(&true) {
            exposed.extend(classes());
        }
        for clause in &program[id].clauses {
            let uses = Uses::of(clause);
            for (index, class) in classes().enumerate() {
                let (arg, is_returned) = (&clause.head[index], facts[id.0].returns[index]);
                let is_plain = |var| uses.is_linear(var) && (is_returned || uses.is_read_last(var));
                exposed.extend((!end_of(arg).is_none_or(is_plain)).then_some(class));
            }
            for goal in &clause.body {
                let GoalKind::Call(Callee::Predicate(callee), args, _) = &goal.kind else {
                    continue;
                };
                let is_shared =
                    |&index: &usize| end_of(&args[index]).is_some_and(|it| !uses.is_linear(it));
                exposed.extend(
                    (0..args.len()).filter(is_shared).map(|it| types.argument(*callee, it)),
                );
            }
        }
    }
    exposed
}

/// The variable that a term is, or that a list ends in.
fn end_of(term: &Term) -> Option<Var> {
    if let Term::List(_, tail) = term { tail.as_var() } else { term.as_var() }
}

/// Where the variables of a clause occur.
struct Uses {
    counts: HashMap<Var, usize>,
    /// The variables of the goals that take a turn before the last.
    before_last: HashSet<Var>,
    /// The variables that a guard or a unification makes one with each other, or with a tail.
    links: Vec<[Var; 2]>,
}

impl Uses {
    fn of(clause: &Clause) -> Self {
        let (mut vars, mut links) = (Vec::new(), Vec::new());
        vars.extend(clause.head.iter().flat_map(Term::vars));
        for test in &clause.guard {
            match test {
                // Taking a stream apart is no second use of it, unless both ends are kept.
                Test::Match(var, pattern) => {
                    links.extend(end_of(pattern).map(|end| [*var, end]));
                    let is_kept = |end| clause.body.iter().any(|it| it.vars().contains(&end));
                    vars.extend(end_of(pattern).filter(|&end| is_kept(end)).map(|_| *var));
                    vars.extend(pattern.vars());
                }
                test => vars.extend(test.vars()),
            }
        }
        for goal in &clause.body {
            vars.extend(goal.vars());
            if let GoalKind::Unify(left, right) = &goal.kind {
                links.extend(end_of(left).zip(end_of(right)).map(<[Var; 2]>::from));
            }
        }
        let mut counts = HashMap::new();
        vars.into_iter().for_each(|var| *counts.entry(var).or_default() += 1);
        let phases = clause.phases();
        let earlier = phases.in_turn.iter().rev().skip(1).chain(&phases.spawned);
        Self { counts, before_last: earlier.flat_map(|goal| goal.vars()).collect(), links }
    }

    fn linked_to(&self, var: Var) -> Vec<Var> {
        let mut found = vec![var];
        while let Some(link) =
            self.links.iter().find(|[a, b]| found.contains(a) != found.contains(b))
        {
            found.push(link[usize::from(found.contains(&link[0]))]);
        }
        found
    }

    /// Whether a stream has at most one writer and one reader.
    fn is_linear(&self, var: Var) -> bool {
        self.linked_to(var).iter().all(|it| self.counts[it] <= 2)
    }

    /// Whether no goal but the last gets the rest of a stream.
    fn is_read_last(&self, var: Var) -> bool {
        self.linked_to(var).iter().all(|it| !self.before_last.contains(it))
    }
}
