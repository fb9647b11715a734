//! The builtins of clause bodies.

mod arrays;
mod function;
mod functors;
pub(crate) mod guard;
mod merger;
mod objects;

use crate::machine::{Predicate, View};

pub(crate) mod exports {
    pub use crate::builtin::arrays::*;
    pub use crate::builtin::functors::*;
    pub use crate::builtin::merger::{MERGE, merge};
    pub use crate::builtin::objects::*;
    pub use crate::builtin::{CURRENT_NODE, UNBOUND};
}

/// `current_node/2`
pub static CURRENT_NODE: Predicate = Predicate::native("builtin", "current_node", 2, |cx, args| {
    let [node, count] = args.unpack();
    cx.answer(node, cx.node().number as i64);
    cx.answer(count, cx.node().count as i64);
    Ok(())
});

/// `unbound/2`
pub static UNBOUND: Predicate = Predicate::native("builtin", "unbound", 2, |cx, args| {
    let [term, result] = args.unpack();
    let term = cx.resolved(term);
    let address = term.identity() as i64;
    let report = match cx.view(term) {
        View::Unbound(_) => {
            cx.vector(&[(address >> 24).into(), (address & 0xff_ffff).into(), term])
        }
        _ => cx.vector(&[term]),
    };
    cx.answer(result, report);
    Ok(())
})
.ordered();
