//! The strongly connected components of a graph, by Kosaraju's algorithm.

/// The nodes of each component, given the successors of each node.
pub fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (node, targets) in successors.iter().enumerate() {
        targets.iter().for_each(|&target| predecessors[target].push(node));
    }
    let mut seen = vec![false; successors.len()];
    let finished: Vec<_> =
        (0..seen.len()).flat_map(|root| postorder(root, successors, &mut seen)).collect();
    seen.fill(false);
    let found = finished.into_iter().rev().map(|root| postorder(root, &predecessors, &mut seen));
    found.filter(|component| !component.is_empty()).collect()
}

/// The nodes not yet seen that a root leads to, each after those that it leads to.
fn postorder(root: usize, edges: &[Vec<usize>], seen: &mut [bool]) -> Vec<usize> {
    let mut enter = |node: usize| {
        (!std::mem::replace(&mut seen[node], true)).then(|| (node, edges[node].iter()))
    };
    let (mut path, mut order) = (Vec::from_iter(enter(root)), Vec::new());
    while let Some((node, targets)) = path.last_mut() {
        match targets.next() {
            Some(&target) => path.extend(enter(target)),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}

#[cfg(test)]
mod tests {
    #[test]
    fn nodes_are_together_only_if_each_leads_to_the_other() {
        let mut found = super::components(&[vec![1], vec![2, 3], vec![1], vec![3], vec![0]]);
        found.iter_mut().for_each(|component| component.sort_unstable());
        found.sort();
        assert_eq!(found, [vec![0], vec![1, 2], vec![3], vec![4]]);
    }
}
