//! What compiled code runs on: a node with its heap, terms, goals, unification and fuel.
//!
//! These modules all depend on each other through [`Cx`], so they are one layer. They decide
//! nothing about which goal runs next or when to collect, and reach the layers above only through
//! the traits in `plugin` and the handler in `failure`.

mod atom_table;
mod build;
mod call;
mod entry;
mod execute;
mod failure;
mod fuel;
mod heap;
mod mailbox;
mod node;
mod observers;
mod plugin;
mod preemption;
mod program;
mod promise;
mod rank;
mod stats;
mod strings;
mod unify;

pub(crate) use atom_table::AtomTable;
pub use build::{Build, Compound, Cons, Items, List, Prepend, Vector};
pub(crate) use call::OtherOutputs;
pub use entry::Call;
pub(crate) use failure::{Culprit, FailureHandler};
pub(crate) use fuel::FUEL;
pub(crate) use heap::{
    Array, ArrayKind, Collection, Evaluator, Formula, FreshVars, Goal, MAX_ARITY, NodeHeap, Pin,
    Variable, View, Weak, Width,
};
pub use heap::{Cx, Hole, Receiver, Recv, Sender, Term};
pub(crate) use mailbox::{Address, Mailbox, Ticket};
pub(crate) use node::{Node, RotationRequest, Service};
pub(crate) use observers::{Observers, Speculation, Visibility};
pub(crate) use plugin::{GroupId, Peers, Stepper, Supervisor};
pub(crate) use preemption::Preemption;
pub(crate) use program::Entry;
pub use program::{Args, Predicate, Program, require_version};
pub use promise::Binds;
pub(crate) use stats::{Count, Figures, Span, Stats};
pub(crate) use unify::Pairs;
