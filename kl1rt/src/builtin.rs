//! The builtins of clause bodies.

mod arrays;
mod function;
mod functors;
mod merger;
mod objects;

use crate::heap::View;
use crate::program::Predicate;

pub(crate) mod exports {
    pub use super::arrays::*;
    pub use super::functors::*;
    pub use super::merger::{MERGE, merge};
    pub use super::objects::*;
    pub use super::{CURRENT_NODE, UNBOUND};
}

/// `current_node/2`
pub static CURRENT_NODE: Predicate = Predicate::native("builtin", "current_node", 2, |cx, args| {
    let [node, count] = args.unpack();
    cx.answer(node, cx.node().number() as i64);
    cx.answer(count, cx.node().cluster.as_ref().map_or(1, |cluster| cluster.count as i64));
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
