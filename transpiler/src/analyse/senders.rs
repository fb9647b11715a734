//! Chooses the outputs for which a function borrows its caller's `Sender`.
//!
//! A *difference list* is an output and an input, its tail, such that every clause makes the output
//! by putting messages in front of the tail, itself or through calls. In
//! `walk(t(L, X, R), S0, S) :- walk(L, S0, [X|S1]), walk(R, S1, S)` each goal sends its part in
//! turn, so no variable need stand between the parts, and the tail need not be passed at all.
//!
//! Predicates that call each other to make one stream share a sender too, so that their last calls
//! have nothing left to do on return. They return the rest of the stream.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::bindings::{self, Binding};
use super::{Facts, Types};
use crate::ir::{Callee, Clause, Goal, GoalKind, Origin, PredicateId, Program, Term, Var};

/// An output that a function makes through a borrowed sender.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Borrowed {
    pub output: usize,
    /// The position of its tail, if it is a difference list.
    pub tail: Option<usize>,
}

/// A predicate and the position of one of its outputs.
type Output = (PredicateId, usize);
/// The position of the tail of each difference list.
type Tails = BTreeMap<Output, usize>;

pub fn find(program: &Program, facts: &[Facts], types: &Types) -> Vec<(PredicateId, Borrowed)> {
    let is_list = |&(id, index): &Output| types.is_list(types.argument(id, index));
    let of = |id: PredicateId| facts[id.0].binding_order.iter().map(move |&index| (id, index));
    // One that binds other variables too is most likely a process, which would pay for the sender
    // each time that it waits.
    let is_function = |id: &PredicateId| {
        let bound = |clause| bindings::in_order(clause, &facts[id.0].binding_order);
        !program[*id].clauses.iter().any(|clause| bound(clause).contains(&Binding::Other))
    };
    let outputs = program.ids().filter(is_function).flat_map(of).filter(is_list).collect();
    let bodies = program.predicates.iter().map(|it| it.clauses.iter().map(Body::of).collect());
    let search = Search { program, facts, bodies: bodies.collect(), outputs };
    let tails = search.difference_lists();
    let (lists, cycles) = (search.worth_borrowing(&tails), search.in_cycles(&tails));
    let borrowed = |it: &Output| (it.0, Borrowed { output: it.1, tail: tails.get(it).copied() });
    lists.union(&cycles).map(borrowed).collect()
}

struct Search<'a> {
    program: &'a Program,
    facts: &'a [Facts],
    bodies: Vec<Vec<Body<'a>>>,
    /// The returned arguments that are lists.
    outputs: BTreeSet<Output>,
}

impl Search<'_> {
    fn chains(&self, (id, index): Output, tails: &Tails) -> Vec<Chain> {
        self.bodies[id.0].iter().map(|body| body.chain(&body.clause.head[index], tails)).collect()
    }

    fn difference_lists(&self) -> Tails {
        let mut callers = vec![BTreeSet::new(); self.bodies.len()];
        for &output in &self.outputs {
            for callee in self.program[output.0].callees() {
                if let Callee::Predicate(callee) = callee {
                    callers[callee.0].insert(output);
                }
            }
        }
        let tail_of = |output: Output, chain: &Chain| match chain.end {
            End::Argument(index) if !self.facts[output.0.0].returns[index] => Some(index),
            _ => None,
        };
        // One clause is enough to propose a tail. Then all must agree.
        let (mut tails, mut pending) = (Tails::new(), self.outputs.clone());
        while let Some(output) = pending.pop_last() {
            let tail = self.chains(output, &tails).iter().find_map(|it| tail_of(output, it));
            if let Some(tail) = tail {
                tails.insert(output, tail);
                pending.extend(callers[output.0.0].iter().filter(|it| !tails.contains_key(it)));
            }
        }
        pending.extend(tails.keys());
        while let Some(output) = pending.pop_last() {
            let tail = tails.get(&output).copied();
            if self.chains(output, &tails).iter().any(|it| tail_of(output, it) != tail) {
                tails.remove(&output);
                pending.extend(callers[output.0.0].iter().filter(|it| tails.contains_key(it)));
            }
        }
        tails
    }

    /// The difference lists whose tail a later goal makes, and those that make their parts. One
    /// that grows its tail as it loops, as a reversal does, would no longer be a loop.
    fn worth_borrowing(&self, tails: &Tails) -> BTreeSet<Output> {
        let mut pending = Vec::new();
        for id in self.program.ids() {
            for body in &self.bodies[id.0] {
                pending.extend(body.continued_calls(tails, self.facts));
            }
        }
        for &output in tails.keys() {
            let is_compound = |chain: &Chain| chain.calls.len() > 1;
            pending.extend(self.chains(output, tails).iter().any(is_compound).then_some(output));
        }
        let mut found = BTreeSet::new();
        while let Some(output) = pending.pop() {
            if found.contains(&output) {
                continue;
            }
            let chains = self.chains(output, tails);
            if !chains.iter().any(|it| it.calls == [output] && it.sends_last) {
                found.insert(output);
                pending.extend(chains.into_iter().flat_map(|chain| chain.calls));
            }
        }
        found
    }

    /// The streams whose rest is left to another written predicate, which may hand it back.
    fn in_cycles(&self, tails: &Tails) -> BTreeSet<Output> {
        let streams: Vec<_> =
            self.outputs.iter().copied().filter(|it| !tails.contains_key(it)).collect();
        let (mut successors, mut sending) = (Vec::new(), Vec::new());
        for &stream in &streams {
            let chains = self.chains(stream, tails);
            let next = |chain: &Chain| match chain.end {
                End::Call(output) => streams.binary_search(&output).ok(),
                _ => None,
            };
            sending.push(chains.iter().any(|it| it.sends && next(it).is_some()));
            successors.push(chains.iter().filter_map(next).collect::<Vec<_>>());
        }
        let is_written = |&&it: &&usize| self.program[streams[it].0].origin == Origin::Written;
        let is_mutual = |cycle: &Vec<usize>| {
            cycle.iter().filter(is_written).count() > 1 && cycle.iter().any(|&it| sending[it])
        };
        let cycles = super::cycles::components(&successors).into_iter().filter(is_mutual);
        cycles.flatten().map(|it| streams[it]).collect()
    }
}

/// How a clause makes a list, from the front.
struct Chain {
    /// The difference lists that make parts of it.
    calls: Vec<Output>,
    sends: bool,
    /// Whether messages follow the last of those parts.
    sends_last: bool,
    end: End,
}

enum End {
    /// It ends in this argument of the head.
    Argument(usize),
    /// It ends in an argument of a call.
    Call(Output),
    Other,
}

#[derive(Clone, Copy, PartialEq)]
enum Occurrence<'a> {
    Argument(usize),
    /// As one side of a unification, with the other.
    Equated(&'a Term),
    /// As an argument of the goal that takes this turn.
    Passed(usize, Output),
}

/// A clause, with an index of its variables.
struct Body<'a> {
    clause: &'a Clause,
    in_turn: Vec<&'a Goal>,
    counts: HashMap<Var, usize>,
    /// Where each variable stands alone.
    occurrences: HashMap<Var, Vec<Occurrence<'a>>>,
}

impl<'a> Body<'a> {
    fn of(clause: &'a Clause) -> Self {
        let (mut counts, mut occurrences) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for var in clause.vars() {
            *counts.entry(var).or_default() += 1;
        }
        let mut note = |term: &Term, occurrence| {
            term.as_var().inspect(|&var| occurrences.entry(var).or_default().push(occurrence));
        };
        clause.head.iter().enumerate().for_each(|(at, arg)| note(arg, Occurrence::Argument(at)));
        for goal in &clause.body {
            if let GoalKind::Unify(left, right) = &goal.kind {
                note(left, Occurrence::Equated(right));
                note(right, Occurrence::Equated(left));
            }
        }
        let in_turn = clause.phases().in_turn;
        for (turn, goal) in in_turn.iter().enumerate() {
            if let GoalKind::Call(Callee::Predicate(id), args, None) = &goal.kind {
                let passed = |index| Occurrence::Passed(turn, (*id, index));
                args.iter().enumerate().for_each(|(index, arg)| note(arg, passed(index)));
            }
        }
        Self { clause, in_turn, counts, occurrences }
    }

    /// The other occurrence of a variable that has two, if it stands alone there.
    fn other(&self, var: Var, known: Occurrence<'a>) -> Option<Occurrence<'a>> {
        let all = self.occurrences.get(&var).filter(|_| self.counts[&var] == 2)?;
        all.iter().copied().find(|&it| it != known)
    }

    fn chain(&self, output: &'a Term, tails: &Tails) -> Chain {
        let mut chain = Chain { calls: vec![], sends: false, sends_last: false, end: End::Other };
        let position = self.clause.head.iter().position(|it| it == output).unwrap_or(0);
        let (mut list, mut known, mut turns) = (output, Occurrence::Argument(position), 0);
        loop {
            if let Term::List(_, tail) = list {
                (list, chain.sends, chain.sends_last) = (tail, true, true);
            }
            match list.as_var().and_then(|var| self.other(var, known)) {
                Some(Occurrence::Equated(other)) => {
                    (list, known) = (other, Occurrence::Equated(list));
                }
                Some(Occurrence::Passed(turn, output)) if turn >= turns => {
                    let Some(&tail) = tails.get(&output) else {
                        return Chain { end: End::Call(output), ..chain };
                    };
                    chain.calls.push(output);
                    (turns, chain.sends_last) = (turn + 1, false);
                    list = self.in_turn[turn].terms()[tail];
                    known = Occurrence::Passed(turn, (output.0, tail));
                }
                Some(Occurrence::Argument(at)) => return Chain { end: End::Argument(at), ..chain },
                Some(Occurrence::Passed(..)) | None => return chain,
            }
        }
    }

    /// The difference lists among its calls whose tail a later call returns.
    fn continued_calls(&self, tails: &Tails, facts: &[Facts]) -> Vec<Output> {
        let mut found = Vec::new();
        for (turn, goal) in self.in_turn.iter().enumerate() {
            let GoalKind::Call(Callee::Predicate(id), args, None) = &goal.kind else { continue };
            for (&output, &tail) in tails.range((*id, 0)..(*id, args.len())) {
                let end = if let Term::List(_, end) = &args[tail] { end } else { &args[tail] };
                let known = Occurrence::Passed(turn, (*id, tail));
                if let Some(Occurrence::Passed(later, (callee, index))) =
                    end.as_var().and_then(|var| self.other(var, known))
                    && later > turn
                    && facts[callee.0].returns[index]
                {
                    found.push(output);
                    found.extend(Some((callee, index)).filter(|it| tails.contains_key(it)));
                }
            }
        }
        found
    }
}
