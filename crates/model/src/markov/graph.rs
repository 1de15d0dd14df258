//! Closed classes of a chain, from which transitions are possible, and the classes of an equivalence.

use super::sparse::Rows;

/// The numbers below `count`, in groups of those that `are_alike`.
pub fn equivalence_classes(
    count: usize,
    are_alike: impl Fn(usize, usize) -> bool,
) -> impl Iterator<Item = Vec<usize>> {
    let mut left = Vec::from_iter(0..count);
    std::iter::from_fn(move || {
        let first = *left.first()?;
        Some(left.extract_if(.., |other| *other == first || are_alike(first, *other)).collect())
    })
}

/// The closed classes that can be reached from `starts`, each in rising order of its states.
///
/// This is Tarjan's search for strongly connected components, with its own stack, since a queue
/// makes paths of any length.
pub fn closed_classes<T>(
    transitions: &Rows<T>,
    starts: impl IntoIterator<Item = usize>,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // A state's height on `open`, from 1; and the lowest such height that it can reach.
    let mut height = vec![UNSEEN; transitions.len()];
    let mut lowest = vec![DONE; transitions.len()];
    let mut leaks = vec![false; transitions.len()];
    let (mut open, mut path, mut classes) = (Vec::new(), Vec::new(), Vec::new());
    for start in starts {
        if height[start] == UNSEEN {
            path.push((start, 0));
        }
        while let Some((state, cursor)) = path.last_mut() {
            let state = *state;
            if height[state] == UNSEEN {
                open.push(state);
                (height[state], lowest[state]) = (open.len(), open.len());
            }
            if let Some(&(next, _)) = transitions.row(state).get(*cursor) {
                match height[next] {
                    UNSEEN => {
                        path.push((next, 0));
                        continue;
                    }
                    DONE => leaks[state] = true,
                    _ => lowest[state] = lowest[state].min(lowest[next]),
                }
                *cursor += 1;
                continue;
            }
            path.pop();
            if lowest[state] == height[state] {
                let first = height[state] - 1;
                if !open[first..].iter().any(|&member| leaks[member]) {
                    let mut class = open[first..].to_vec();
                    class.sort_unstable();
                    classes.push(class);
                }
                open.drain(first..).for_each(|member| height[member] = DONE);
            }
        }
    }
    classes
}

/// The `open` states, and all that can follow them.
pub fn reached<T>(transitions: &Rows<T>, mut open: Vec<usize>) -> Vec<usize> {
    let (mut seen, mut reached) = (vec![false; transitions.len()], Vec::new());
    while let Some(state) = open.pop() {
        if !std::mem::replace(&mut seen[state], true) {
            reached.push(state);
            open.extend(transitions.row(state).iter().map(|&(next, _)| next));
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_only_the_closed_classes_in_reach() {
        let mut transitions = Rows::with_capacity(0, 0);
        for row in [&[1, 4][..], &[0, 2], &[3], &[2], &[4], &[5]] {
            row.iter().for_each(|&next| transitions.push(next, ()));
            transitions.end_row();
        }
        assert_eq!(closed_classes(&transitions, [0]), [vec![2, 3], vec![4]]);
    }
}
