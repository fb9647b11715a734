//! What can be known of a whole program before any of it is planned.

mod batches;
mod bindings;
mod cycles;
pub mod effects;
mod late;
pub mod modes;
mod paths;
mod races;
mod read_back;
mod returns;
mod senders;
mod sides;
mod types;

pub use paths::Label;
pub use senders::Borrowed;
pub use types::{Class, Slot, Types};

use crate::ir::{Predicate, PredicateId, Program};

pub struct Analysis {
    predicates: Vec<Facts>,
    pub types: Types,
}

/// What is known of one predicate.
pub struct Facts {
    /// The moment at which its goals run can be seen, so they always keep KLIC's order.
    pub is_ordered: bool,
    /// For each argument, whether the predicate's function returns it.
    pub returns: Vec<bool>,
    /// The returned arguments, in the order in which the clauses bind them.
    pub binding_order: Vec<usize>,
    /// For each clause, its own order, if that is another.
    pub unusual_orders: Vec<Option<Vec<usize>>>,
    /// The returned arguments that it binds only as the last thing that it does.
    pub late: Vec<usize>,
    /// The returned arguments that its clauses have to the right of `=`.
    pub on_right: Vec<usize>,
    /// The returned arguments that it makes through a sender of its caller's, from the left.
    pub borrowed: Vec<Borrowed>,
    /// No goal can tell if it sends many messages at a time.
    pub is_batching: bool,
    /// For each clause, whether it may commit while another that could apply is still waiting.
    pub races: Vec<bool>,
}

impl Facts {
    pub fn has_one_binding_order(&self) -> bool {
        self.unusual_orders.iter().all(Option::is_none)
    }

    /// Whether an argument is the tail of a difference list, which the function never sees.
    pub fn is_tail(&self, index: usize) -> bool {
        self.borrowed.iter().any(|it| it.tail == Some(index))
    }

    /// The positions of the arguments that the function takes.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.returns.len()).filter(|&index| !self.returns[index] && !self.is_tail(index))
    }

    pub fn outputs(&self) -> impl Iterator<Item = usize> {
        (0..self.returns.len()).filter(|&index| self.returns[index])
    }

    /// The tail of an output, if that is a difference list.
    pub fn tail_of(&self, output: usize) -> Option<usize> {
        self.borrowed.iter().find(|it| it.output == output)?.tail
    }
}

impl std::ops::Index<PredicateId> for Analysis {
    type Output = Facts;
    fn index(&self, id: PredicateId) -> &Facts {
        &self.predicates[id.0]
    }
}

/// Without `specialise` nothing is assumed: any predicate may be called with anything, returns
/// nothing, and keeps its turn.
pub fn analyse(program: &Program, specialise: bool) -> Analysis {
    if !specialise {
        let general = |predicate: &Predicate| Facts {
            is_ordered: true,
            returns: vec![false; predicate.arity],
            binding_order: Vec::new(),
            unusual_orders: vec![None; predicate.clauses.len()],
            late: Vec::new(),
            on_right: Vec::new(),
            borrowed: Vec::new(),
            is_batching: false,
            races: vec![false; predicate.clauses.len()],
        };
        let predicates = program.predicates.iter().map(general).collect();
        let types = types::infer(program, &vec![true; program.predicates.len()]);
        return Analysis { predicates, types };
    }
    let (exposed, modes) = (effects::exposed(program), modes::infer(program));
    let mut withheld = read_back::find(program, &modes);
    withheld.extend(returns::with_visible_sides(program));
    let facts = |id: PredicateId| {
        let binding_order = returns::choose(program, id, &modes, &withheld);
        Facts {
            is_ordered: false,
            returns: (0..program[id].arity).map(|it| binding_order.contains(&it)).collect(),
            unusual_orders: returns::unusual_orders(&program[id], &binding_order),
            binding_order,
            late: Vec::new(),
            on_right: Vec::new(),
            borrowed: Vec::new(),
            is_batching: false,
            races: races::find(&program[id]),
        }
    };
    let mut predicates: Vec<_> = program.ids().map(facts).collect();
    for id in effects::ordered(program, &exposed, &predicates) {
        predicates[id.0].is_ordered = true;
    }
    let types = types::infer(program, &exposed);
    let batching = batches::find(program, &predicates, &types);
    for (id, late) in program.ids().zip(late::find(program, &predicates)) {
        predicates[id.0].is_batching = batching.contains(&id) && late.is_empty();
        predicates[id.0].late = late;
    }
    for (id, index) in sides::on_right(program) {
        let facts = &mut predicates[id.0];
        facts.on_right.extend(facts.returns[index].then_some(index));
    }
    for (id, borrowed) in senders::find(program, &predicates, &types) {
        predicates[id.0].borrowed.push(borrowed);
    }
    Analysis { predicates, types }
}
