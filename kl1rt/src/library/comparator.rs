//! The module `comparator`: the standard order, in the shape that sorted containers take.

use crate::base::NativeError;
use crate::machine::Predicate;

/// `comparator:sort/5`
pub static SORT: Predicate = Predicate::native("comparator", "sort", 5, |cx, args| {
    let [left, right, low, high, swapped] = args.unpack();
    let swaps = cx.order(left, right).ok_or(NativeError::Wait)?.is_gt();
    cx.answer(swapped, cx.intern(if swaps { "yes" } else { "no" }));
    cx.answer(low, if swaps { right } else { left });
    cx.answer(high, if swaps { left } else { right });
    Ok(())
});
