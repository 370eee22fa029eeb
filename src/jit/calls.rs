//! The order in which functions can be optimised: each after those that it calls.

/// The cycles of a graph, with each node that is in none as a group of its own. A group's callees are all in
/// earlier levels, so the groups of one level can be worked on at once.
pub fn levels(callees: &[Vec<usize>]) -> Vec<Vec<Vec<usize>>> {
    let mut levels: Vec<Vec<Vec<usize>>> = Vec::new();
    let mut level_of: Vec<Option<usize>> = vec![None; callees.len()];
    // Tarjan's algorithm, without recursion, since a chain of calls may be long.
    let mut lowest: Vec<Option<usize>> = vec![None; callees.len()];
    let mut open = Vec::new();
    for root in 0..callees.len() {
        let mut path = Vec::new();
        let mut next = Some(root).filter(|&root| lowest[root].is_none());
        loop {
            if let Some(node) = next.take() {
                lowest[node] = Some(open.len());
                path.push((node, open.len(), 0));
                open.push(node);
            }
            let Some(&mut (node, position, ref mut visited)) = path.last_mut() else { break };
            if let Some(&callee) = callees[node].get(*visited) {
                if lowest[callee].is_none() {
                    next = Some(callee);
                    continue;
                }
                if level_of[callee].is_none() {
                    lowest[node] = lowest[node].min(lowest[callee]);
                }
                *visited += 1;
                continue;
            }
            path.pop();
            if lowest[node] == Some(position) {
                let group = open.split_off(position);
                let below = group.iter().flat_map(|&member| &callees[member]).filter_map(|&callee| level_of[callee]);
                let level = below.max().map_or(0, |highest| highest + 1);
                group.iter().for_each(|&member| level_of[member] = Some(level));
                levels.resize_with(levels.len().max(level + 1), Vec::new);
                levels[level].push(group);
            }
        }
    }
    levels
}

#[cfg(test)]
mod tests {
    #[test]
    fn cycles_are_grouped_above_their_callees() {
        let callees = [vec![1, 4], vec![2], vec![1, 3], vec![], vec![4]];
        assert_eq!(super::levels(&callees), [vec![vec![3], vec![4]], vec![vec![1, 2]], vec![vec![0]]]);
    }
}
