//! The library modules that are written in KL1.

/// The name of each module, and the text of its file in `library/`.
pub const MODULES: &[(&str, &str)] = &[
    ("bag", include_str!("../library/bag.kl1")),
    ("container_queue", include_str!("../library/container_queue.kl1")),
    ("container_tree", include_str!("../library/container_tree.kl1")),
    ("keyed_bag", include_str!("../library/keyed_bag.kl1")),
    ("keyed_set", include_str!("../library/keyed_set.kl1")),
    ("keyed_sorted_bag", include_str!("../library/keyed_sorted_bag.kl1")),
    ("keyed_sorted_set", include_str!("../library/keyed_sorted_set.kl1")),
    ("queue", include_str!("../library/queue.kl1")),
    ("sorted_bag", include_str!("../library/sorted_bag.kl1")),
    ("stack", include_str!("../library/stack.kl1")),
];
