//! The strongly connected components of a graph, by Tarjan's search.

/// `needs` has the nodes that each node needs. A component comes after all that it needs.
pub fn components(needs: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    // For a node that is open, the lowest place in `open` that it is known to reach.
    let mut lowest = vec![None; needs.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    // The search keeps its own stack, as a chain of operations can be thousands long.
    let mut path = Vec::new();
    for root in 0..needs.len() {
        let mut entering = lowest[root].is_none().then_some(root);
        loop {
            if let Some(node) = entering.take() {
                lowest[node] = Some(open.len());
                path.push((node, open.len(), needs[node].iter().peekable()));
                open.push(node);
            }
            let Some((node, place, rest)) = path.last_mut() else { break };
            match rest.peek() {
                Some(&&needed) if lowest[needed].is_none() => entering = Some(needed),
                Some(&&needed) => {
                    lowest[*node] = lowest[*node].min(lowest[needed]);
                    rest.next();
                }
                None => {
                    if lowest[*node] == Some(*place) {
                        let component = open.split_off(*place);
                        component.iter().for_each(|&member| lowest[member] = Some(DONE));
                        found.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_are_found_in_the_order_in_which_they_are_needed() {
        let needs = [vec![1], vec![2, 4], vec![3], vec![2], vec![0, 3], vec![4]];
        assert_eq!(components(&needs), [vec![2, 3], vec![0, 1, 4], vec![5]]);
    }
}
