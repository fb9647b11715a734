//! A stable sort for cold code.
//!
//! Each call of the standard library's sorts compiles to a copy of its own, of up to 30 KB, which
//! the user waits for when the runtime is first built. All calls of this one share a single copy.

use std::cmp::Ordering;

/// Equal items keep their order.
pub(crate) fn sorted_by<T>(items: Vec<T>, compare: impl Fn(&T, &T) -> Ordering) -> Vec<T> {
    let order = sorted_indices(items.len(), &|a, b| compare(&items[a], &items[b]));
    let mut items: Vec<_> = items.into_iter().map(Some).collect();
    order.into_iter().filter_map(|index| items[index].take()).collect()
}

fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices: Vec<_> = (0..count).collect();
    indices.sort_by(|&a, &b| compare(a, b));
    indices
}

#[cfg(test)]
mod tests {
    use super::sorted_by;

    #[test]
    fn equal_items_keep_their_order() {
        let sorted = sorted_by(vec!["ccc", "bb", "z", "aa", "y"], |a, b| a.len().cmp(&b.len()));
        assert_eq!(sorted, ["z", "y", "bb", "aa", "ccc"]);
    }
}
