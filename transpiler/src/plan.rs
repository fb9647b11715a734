//! Plans a function for each predicate.
//!
//! Planning starts from the hope that every argument and slot of a numeric class always holds a
//! number that is already there, and so can travel unboxed. A plan reports each place where it
//! cannot keep that promise, and the functions that relied on it are planned again.

pub mod arithmetic;
mod awaited;
mod body;
mod call;
pub mod code;
mod flatten;
mod guard;
mod inline;
mod loops;
pub mod mentions;
mod otherwise;
mod overflow;
mod recursion;
mod renumber;
mod scope;
mod select;
mod senders;
mod sequence;

use std::collections::{BTreeMap, BTreeSet};

use crate::analyse::{Analysis, Class, Label, Slot};
use crate::ir::{Callee, GoalKind, PredicateId, Program, Term, Var};
use code::{Commit, Function, Local, LocalInfo, Pace, Repr, Select, Value};
use renumber::Renumbered;
use scope::Scope;
use select::Call;

const MOST_CLAUSES: usize = 300;
/// The runtime looks at the stack's depth once for each tank of fuel, which allows some 60 KB for
/// a frame. An unoptimised function whose clauses have more terms than this may come near that.
const MOST_TERMS: usize = 500;

/// The functions of a program's predicates, in their order.
pub fn plan(program: &Program, analysis: &Analysis, specialise: bool) -> Vec<Function> {
    let hope = |id: PredicateId, index: usize| {
        let facts = &analysis[id];
        if facts.borrowed.iter().any(|it| it.output == index) {
            Repr::Sender
        } else if facts.returns[index] || facts.is_tail(index) {
            Repr::Term
        } else {
            analysis.types.argument_number(id, index).map_or(Repr::Term, Repr::from)
        }
    };
    let mut promises = Promises {
        arguments: program
            .ids()
            .map(|id| (0..program[id].arity).map(|it| hope(id, it)).collect())
            .collect(),
        broken_slots: BTreeSet::new(),
        readers: BTreeMap::new(),
        stale: program.ids().collect(),
    };
    let clauses = &renumber::clauses(program);
    let callers_names = &callers_names(program);
    let mut functions = BTreeMap::new();
    while let Some(id) = promises.stale.pop_first() {
        let planner = Planner {
            program,
            clauses,
            callers_names,
            analysis,
            specialise,
            promises: &mut promises,
            id,
            locals: Vec::new(),
            arguments: Vec::new(),
        };
        functions.insert(id, planner.function());
    }
    functions.into_values().collect()
}

/// What the first caller that has a name for it calls each argument.
fn callers_names(program: &Program) -> BTreeMap<(PredicateId, usize), String> {
    let mut names = BTreeMap::new();
    for clause in program.predicates.iter().flat_map(|it| &it.clauses) {
        for goal in &clause.body {
            let GoalKind::Call(Callee::Predicate(id), args, _) = &goal.kind else { continue };
            for (index, arg) in args.iter().enumerate() {
                if let Some(name) = arg.as_var().and_then(|var| clause.variables[var.0].as_ref()) {
                    names.entry((*id, index)).or_insert_with(|| name.clone());
                }
            }
        }
    }
    names
}

struct Promises {
    /// How each argument travels. For one that is returned, the builder that it needs, or `Term`.
    arguments: Vec<Vec<Repr>>,
    broken_slots: BTreeSet<Slot>,
    /// The functions whose plans rely on each slot.
    readers: BTreeMap<Slot, BTreeSet<PredicateId>>,
    /// The functions that are still to be planned, or to be planned again.
    stale: BTreeSet<PredicateId>,
}

impl Promises {
    fn change(&mut self, id: PredicateId, index: usize, repr: Repr) {
        self.arguments[id.0][index] = repr;
        self.stale.insert(id);
    }

    /// Notes how a caller has an argument.
    fn pass(&mut self, id: PredicateId, index: usize, repr: Repr) {
        let promised = self.arguments[id.0][index];
        if matches!(promised, Repr::Int | Repr::Float) && repr != promised {
            self.change(id, index, Repr::Term);
        }
    }

    fn break_slot(&mut self, slot: Slot) {
        self.stale.extend(self.readers.remove(&slot).into_iter().flatten());
        self.broken_slots.insert(slot);
    }
}

/// Plans one function.
struct Planner<'a> {
    program: &'a Program,
    clauses: &'a [Vec<Renumbered>],
    callers_names: &'a BTreeMap<(PredicateId, usize), String>,
    analysis: &'a Analysis,
    specialise: bool,
    promises: &'a mut Promises,
    id: PredicateId,
    locals: Vec<LocalInfo>,
    /// For each argument, its parameter or its builder. An output with no builder has a `Term`.
    arguments: Vec<Local>,
}

impl Planner<'_> {
    fn function(mut self) -> Function {
        let (id, program, analysis) = (self.id, self.program, self.analysis);
        for index in 0..program[id].arity {
            let name =
                self.argument_name(index).or_else(|| self.callers_names.get(&(id, index)).cloned());
            let local = self.local(name, self.promises.arguments[id.0][index]);
            self.arguments.push(local);
        }
        let select = self.select(id, &Call::Own, &Scope::default(), &[]);

        let facts = &analysis[id];
        let builder = |index: usize| {
            Some(self.arguments[index]).filter(|it| self.locals[it.0].repr != Repr::Term)
        };
        let is_stream = |index: usize| {
            builder(index).is_some() && analysis.types.is_stream(analysis.types.argument(id, index))
        };
        let borrowed: Vec<_> = facts.borrowed.iter().map(|it| self.arguments[it.output]).collect();
        let returned = facts.outputs().filter(|&index| facts.tail_of(index).is_none());
        let (is_giant, has_large_frame) = (self.is_giant(), self.size(&select) > MOST_TERMS);
        let mut function = Function {
            is_inline: self.is_part_of_loop(),
            params: facts.inputs().map(|index| self.arguments[index]).collect(),
            is_streaming: facts.outputs().any(is_stream) && !facts.is_ordered,
            outputs: returned.map(|it| builder(it).filter(|it| !borrowed.contains(it))).collect(),
            borrowed,
            select,
            locals: self.locals,
            pace: Pace::Steps,
            streams: Vec::new(),
            awaited: Vec::new(),
            tree: None,
            is_giant,
            has_large_frame,
        };
        loops::choose_receiver(&mut function);
        if self.specialise {
            function.pace = loops::pace(&function);
            loops::map_runs(&mut function);
            function.awaited = awaited::params(&function);
        }
        function.tree = loops::tree(&function, id);
        flatten::flatten(&mut function);
        function
    }

    /// LLVM takes more than linear time over a function, so the bodies of so many clauses are
    /// compiled apart. They cannot then go round a loop.
    fn is_giant(&self) -> bool {
        self.program[self.id].clauses.len() > MOST_CLAUSES
    }

    /// Roughly how many terms the heads, guards and bodies of a selection have.
    fn size(&self, select: &Select) -> usize {
        let mut count = 0;
        select.for_each_commit(&mut |&Commit { clause: (id, index), .. }| {
            let clause = &self.program[id].clauses[index];
            clause.walk(&mut |_| count += 1);
            count += clause.guard.iter().map(|test| test.vars().len()).sum::<usize>();
            count += clause.body.iter().map(|goal| goal.vars().len()).sum::<usize>();
        });
        count
    }

    /// What the clauses most often call an argument, or else the tail of a list there.
    fn argument_name(&self, index: usize) -> Option<String> {
        let mut votes = BTreeMap::new();
        for (order, clause) in self.program[self.id].clauses.iter().enumerate() {
            let (var, is_whole) = match &clause.head[index] {
                Term::List(_, tail) => (tail.as_var(), false),
                term => (term.as_var(), true),
            };
            // A variable that the head repeats is named after the other argument, as like as not.
            let is_single =
                |var: &Var| clause.head.iter().filter(|it| it.as_var() == Some(*var)).count() <= 1;
            if let Some((var, name)) =
                var.and_then(|var| Some((var, clause.variables[var.0].as_ref()?)))
            {
                let vote = votes.entry(name).or_insert((
                    (!name.starts_with('_'), clause.head.len() > MOST_TERMS || is_single(&var)),
                    0,
                    is_whole,
                    usize::MAX - order,
                ));
                vote.1 += 1;
            }
        }
        // The tail of a list is often just its `Rest`, which says nothing of the whole.
        let is_vague = |name: &str| ["Rest", "More", "Tail"].contains(&name);
        votes
            .into_iter()
            .filter(|(name, vote)| vote.2 || !is_vague(name))
            .max_by_key(|it| it.1)
            .map(|it| it.0.clone())
    }

    fn local(&mut self, name: Option<String>, repr: Repr) -> Local {
        self.locals.push(LocalInfo { name, repr });
        Local(self.locals.len() - 1)
    }

    fn repr(&self, value: &Value) -> Repr {
        value.repr(&self.locals)
    }

    /// How a part of a term of some class can be taken out.
    fn read_slot(&mut self, class: Option<Class>, label: Label) -> Repr {
        match class.and_then(|class| self.analysis.types.numeric_slot(class, label)) {
            Some((slot, number))
                if self.specialise && !self.promises.broken_slots.contains(&slot) =>
            {
                self.promises.readers.entry(slot).or_default().insert(self.id);
                number.into()
            }
            _ => Repr::Term,
        }
    }
}
