//! Whether a chain is one line and a few single states, as the [small](super::small) kernel needs.

use super::chain::{Chain, Class};
use super::span::MOST;
use crate::system::System;

pub const LONGEST_LINE: usize = 6;
pub const MOST_STATES: usize = LONGEST_LINE + MOST - 2;

/// A chain's states as a line and singles, and its transitions as entries of the matrix.
pub struct Shape {
    pub line: Vec<usize>,
    pub singles: Vec<usize>,
    /// Whether a hop enters the first single, and not the head.
    pub enters_single: bool,
    /// The class and the transition that lead along the line.
    pub onward: Option<[usize; 2]>,
    /// The row and the column of each, and its class and transition.
    pub terms: Vec<([usize; 2], [usize; 2])>,
    pub entries: u32,
}

impl Shape {
    /// With the longest line that the chain has.
    pub fn of(system: &System, chain: &Chain) -> Option<Self> {
        let shapes = chain.classes.iter().filter_map(|class| Self::around(chain, class));
        shapes.max_by_key(|shape| shape.line.len()).filter(|_| system.buffer == 0)
    }

    /// Chains that agree in this can share a loop.
    pub fn size(&self) -> (usize, usize, bool) {
        (self.line.len(), self.singles.len(), self.enters_single)
    }

    /// With this class as the line.
    fn around(chain: &Chain, class: &Class) -> Option<Self> {
        let states = chain.frames.len();
        if class.states.len() > LONGEST_LINE
            || states + 2 > class.states.len() + MOST
            || chain.entries.len() > 1
        {
            return None;
        }
        let onward = class.transitions.iter().position(|it| it.targets.len() > 1);
        let next = |&state: &usize| {
            let next = class.transitions[onward?].targets[state - class.states.start].cell;
            class.states.contains(&next).then_some(next)
        };
        let from =
            |head| Vec::from_iter(std::iter::successors(Some(head), next).take(class.states.len()));
        let is_whole = |line: &Vec<usize>| class.states.clone().all(|state| line.contains(&state));
        class
            .states
            .clone()
            .map(from)
            .filter(is_whole)
            .find_map(|line| Self::along(chain, line, onward))
    }

    fn along(chain: &Chain, line: Vec<usize>, onward: Option<usize>) -> Option<Self> {
        let (states, entry) = (chain.frames.len(), chain.entries.first().map(|it| it.cell));
        let mut singles: Vec<_> = (0..states).filter(|state| !line.contains(state)).collect();
        singles.sort_by_key(|&state| Some(state) != entry);
        let (end, rows) = (singles.len() + 1, [&line[..1], &singles, &[states]].concat());
        let row = |cell| rows.iter().position(|&it| it == cell);
        let enters_single = entry.map_or(Some(0), row)? == 1;
        let (mut terms, mut own) = (Vec::new(), 0);
        for (index, class) in chain.classes.iter().enumerate() {
            for (at, transition) in class.transitions.iter().enumerate() {
                let target = |state| {
                    transition
                        .targets
                        .get(state - class.states.start)
                        .unwrap_or(&transition.targets[0])
                        .cell
                };
                let mut add = |state, column| {
                    row(target(state)).map(|to| terms.push(([to, column], [index, at])))
                };
                if !class.states.contains(&line[0]) {
                    class.states.clone().try_for_each(|state| add(state, row(state)?))?;
                } else if transition.targets.len() == 1 {
                    // In a line of one, the end is the sum. Take whichever leaves zeros that a loop can skip.
                    let is_end =
                        line.len() == 1 && (target(line[0]) != line[0] || singles.len() > 1);
                    add(line[0], if is_end { end } else { 0 })?;
                } else {
                    (Some(at) == onward).then_some(())?;
                    own = index;
                    add(*line.last()?, end)?;
                }
            }
        }
        let entries =
            terms.iter().fold(0, |all, ([row, column], _)| all | 1 << (row * MOST + column));
        Some(Self {
            line,
            singles,
            enters_single,
            onward: onward.map(|at| [own, at]),
            terms,
            entries,
        })
    }
}
