//! The priorities that have a meaning of their own.

use crate::base::Int;

/// KLIC's priority for `main`.
pub(crate) const MAIN_PRIORITY: i64 = (1 << 27) - 2;
/// The priority of a builtin that runs inside the unification that wakes it.
pub(crate) const AT_ONCE: Int = Int::new(-1);
