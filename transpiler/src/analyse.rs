//! What can be known of a whole program before any of it is planned.

pub mod effects;
pub mod modes;
mod paths;
mod returns;
mod types;

pub use paths::Label;
pub use types::{Class, Slot, Types};

use crate::ir::{PredicateId, Program};

pub struct Analysis {
    predicates: Vec<Facts>,
    pub types: Types,
}

/// What is known of one predicate.
pub struct Facts {
    /// The moment at which its goals run can be seen, so they keep KLIC's order.
    pub is_ordered: bool,
    /// For each argument, whether the predicate's function returns it.
    pub returns: Vec<bool>,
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
    let everything = || vec![true; program.predicates.len()];
    let (exposed, ordered, returns) = if specialise {
        let exposed = effects::exposed(program);
        let ordered = effects::ordered(program, &exposed);
        let returns = returns::choose(program, &modes::infer(program), &ordered);
        (exposed, ordered, returns)
    } else {
        let returns = program.predicates.iter().map(|it| vec![false; it.arity]).collect();
        (everything(), everything(), returns)
    };
    let facts = ordered.into_iter().zip(returns);
    Analysis {
        predicates: facts.map(|(is_ordered, returns)| Facts { is_ordered, returns }).collect(),
        types: types::infer(program, &exposed),
    }
}
