//! The route `qbd_reduction`: long queues on few channels, in a time that grows with the logarithm
//! of the buffer. Enumeration takes a time in proportion to the buffer. With the queue as its
//! level, the chain is a quasi-birth-death process.
//!
//! Away from its two ends, the queue moves the same way at every level. A *segment* of levels is
//! summed out into what the chain does between entering and leaving it: where it leaves, and what
//! it counts on the way. Two segments join into one by summing out the crossings between them, so
//! doubling gives a segment of any height. At last one border is left, and the chain of its
//! crossings has the long-run means. No step subtracts.
//!
//! At a border between two segments, let `F` be the probabilities that a way into the upper one
//! falls back, `R` those that a way into the lower one rises again, and `D_up` and `D_down` what
//! either does without crossing back. What follows an upward crossing, until the joined segment is
//! left, is
//!
//! ```text
//! (I − F R)⁻¹ (D_up + F D_down)
//! ```

use faer::{Mat, MatMut, MatRef};

use super::mixture;
use super::states::{Chain, Listing, State};
use crate::exact::solution::{Decline, Solution};
use crate::markov::dense::{RowMajor, absorb, add_product};
use crate::markov::graph::closed_classes;
use crate::markov::gth;
use crate::markov::sparse::Rows;
use crate::system::System;

/// The *rewards* are the slots, and then what [`Chain::counted`] lists, the queue first.
const SLOTS: usize = 0;
const QUEUE: usize = 1;

/// The most states in a segment that is summed out directly: a matrix of about 1 GB.
pub const MOST_STATES: usize = 9000;

/// The heights of the `[bottom, middle, top]` segments, and how many middle ones there are. The
/// queue moves by at most one level per radio and slot, or two with a held frame, so it never skips
/// a segment. `None` if the buffer is too short to have a middle.
pub fn layout(system: &System) -> Option<([usize; 3], usize)> {
    let height = system.radios() * (1 + usize::from(system.table.holds()));
    let middles = ((system.buffer + 1) / height).checked_sub(2).filter(|&count| count > 0)?;
    Some(([height, height, system.buffer + 1 - (middles + 1) * height], middles))
}

/// Declines unless the queue keeps moving over all its levels.
pub fn solve(system: &System) -> Result<Solution, Decline> {
    let (heights, middles) = layout(system).ok_or(Decline::OtherClasses)?;
    let [bottom, middle, top] = Survey::segments(system, heights)?;
    let middle = middle.repeated(middles)?;
    // Seen from the end that the queue drifts away from, an excursion can last beyond the range
    // of a double. So the last border lies at the other end.
    let at_bottom = || across_border(&bottom, &middle.under(&top)?);
    let at_top = || across_border(&bottom.under(&middle)?, &top);
    at_bottom().or_else(|_| at_top())
}

/// Levels of the queue, summed out.
#[derive(Clone)]
struct Segment {
    height: usize,
    /// For each way in from below, and from above: the distribution of the way out, first those
    /// downwards and then those upwards, and then the rewards. The queue counts from the segment's
    /// floor.
    from_below: Mat<f64>,
    from_above: Mat<f64>,
    downwards: usize,
    rewards: usize,
}

impl Segment {
    /// The `[downward, upward, reward]` columns of one of the two matrices.
    fn parts<'a>(&self, rows: MatRef<'a, f64>) -> [MatRef<'a, f64>; 3] {
        let (down, rest) = rows.split_at_col(self.downwards);
        let (up, rewards) = rest.split_at_col(rest.ncols() - self.rewards);
        [down, up, rewards]
    }

    /// This segment with `upper` on top of it.
    fn under(&self, upper: &Self) -> Result<Self, Decline> {
        let counted = self.rewards;
        let upwards = upper.from_below.ncols() - upper.downwards - counted;
        let columns = self.downwards + upwards + counted;
        // What leaves the joined segment without another crossing of the border within it.
        let lower_direct = |rows: MatRef<'_, f64>| {
            let [down, _, rewards] = self.parts(rows);
            let mut direct = Mat::zeros(rows.nrows(), columns);
            direct.as_mut().subcols_mut(0, self.downwards).copy_from(down);
            direct.as_mut().subcols_mut(columns - counted, counted).copy_from(rewards);
            direct
        };
        let upper_direct = |rows: MatRef<'_, f64>| {
            let mut direct = Mat::zeros(rows.nrows(), columns);
            let mut tail = direct.as_mut().subcols_mut(self.downwards, upwards + counted);
            tail.copy_from(rows.split_at_col(upper.downwards).1);
            raise(tail.subcols_mut(upwards, counted), self.height);
            direct
        };
        let mut falling = lower_direct(self.from_above.as_ref());
        let falls_back = upper.parts(upper.from_below.as_ref())[0];
        let rises_again = self.parts(self.from_above.as_ref())[1];

        let crossings = upper.from_below.nrows();
        let mut rising = RowMajor::zeros(crossings, crossings + columns);
        let (returns, mut leaves) = rising.view_mut().split_at_col_mut(crossings);
        add_product(returns, falls_back, rises_again);
        leaves.copy_from(upper_direct(upper.from_below.as_ref()));
        add_product(leaves, falls_back, falling.as_ref());
        absorb(rising.view_mut(), counted).ok_or(Decline::Underflow)?;
        let rising = rising.view().split_at_col(crossings).1;

        add_product(falling.as_mut(), rises_again, rising);
        let mut from_below = lower_direct(self.from_below.as_ref());
        add_product(from_below.as_mut(), self.parts(self.from_below.as_ref())[1], rising);
        let mut from_above = upper_direct(upper.from_above.as_ref());
        let falls = upper.parts(upper.from_above.as_ref())[0];
        add_product(from_above.as_mut(), falls, falling.as_ref());
        let height = self.height + upper.height;
        Ok(Self { height, from_below, from_above, ..*self })
    }

    fn repeated(&self, times: usize) -> Result<Self, Decline> {
        if times == 1 {
            return Ok(self.clone());
        }
        let half = self.repeated(times / 2)?;
        let doubled = half.under(&half)?;
        if times.is_multiple_of(2) { Ok(doubled) } else { doubled.under(self) }
    }
}

/// Counts the queue from a floor that lies `height` levels lower.
fn raise(mut rewards: MatMut<'_, f64>, height: usize) {
    for row in 0..rewards.nrows() {
        rewards[(row, QUEUE)] += height as f64 * rewards[(row, SLOTS)];
    }
}

/// The long-run means, from the chain of upward crossings between the only two segments left.
fn across_border(lower: &Segment, upper: &Segment) -> Result<Solution, Decline> {
    /// Longer excursions may have lost a way back to underflow.
    const MOST_SLOTS: f64 = 1e100;
    let [falls_back, _, above] = upper.parts(upper.from_below.as_ref());
    let crossings = falls_back.nrows();
    let mut round_trip = Mat::zeros(crossings, crossings + upper.rewards);
    let mut rewards = round_trip.as_mut().subcols_mut(crossings, upper.rewards);
    rewards.copy_from(above);
    raise(rewards, lower.height);
    add_product(round_trip.as_mut(), falls_back, lower.from_above.as_ref());

    let mut transitions = Rows::with_capacity(crossings, 0);
    for row in round_trip.row_iter() {
        let probs = row.iter().take(crossings).enumerate();
        probs.filter(|&(_, &prob)| prob > 0.0).for_each(|(j, &prob)| transitions.push(j, prob));
        transitions.end_row();
    }
    let [class] = <[_; 1]>::try_from(closed_classes(&transitions, 0..crossings))
        .map_err(|_| Decline::SeveralClasses)?;
    let within = transitions.restricted_to(&class);
    let dist = gth::stationary(&within);
    let total = |reward: usize| -> f64 {
        class.iter().zip(&dist).map(|(&i, mass)| mass * round_trip[(i, crossings + reward)]).sum()
    };
    let slots = total(SLOTS);
    let counts: Vec<_> = (QUEUE..upper.rewards).map(|reward| total(reward) / slots).collect();
    (slots < MOST_SLOTS)
        .then(|| mixture::solution(&counts, gth::imbalance(&within, &dist)))
        .ok_or(Decline::Underflow)
}

/// Where a transition from inside a segment ends.
#[derive(Clone, Copy)]
enum Direction {
    Within,
    Down,
    Up,
}

/// The states found so far in one segment.
#[derive(Default)]
struct Survey {
    floor: usize,
    height: usize,
    listing: Listing,
    transitions: Vec<Vec<(Direction, usize, f64)>>,
    counts: Vec<f64>,
}

impl Survey {
    /// Lists and sums out the bottom, one middle and the top segment.
    fn segments(system: &System, heights: [usize; 3]) -> Result<[Segment; 3], Decline> {
        let short = System { buffer: heights.iter().sum::<usize>() - 1, ..system.clone() };
        let chain = Chain::new(&short)?;
        let mut surveys = [0, 1, 2].map(|index| Self {
            floor: heights[..index].iter().sum(),
            height: heights[index],
            ..Self::default()
        });
        for (state, _) in chain.start() {
            surveys[0].listing.number(state);
        }
        // The states just after a crossing, with the queue as the distance from the border.
        let (mut downs, mut ups) = (Listing::default(), Listing::default());
        loop {
            let known = (downs.states.len(), ups.states.len());
            for (index, survey) in surveys.iter_mut().enumerate() {
                survey.entrances(index, &downs, &ups);
                survey.explore(&chain, &mut downs, &mut ups)?;
            }
            if known == (downs.states.len(), ups.states.len()) {
                break;
            }
        }
        let [bottom, middle, top] = surveys;
        let sum = |survey: Self, index| survey.summed_out(index, chain.counted(), &downs, &ups);
        Ok([sum(bottom, 0)?, sum(middle, 1)?, sum(top, 2)?])
    }

    /// The numbers of the states entered from below and from above, in the segment at `index`.
    fn entrances(&mut self, index: usize, downs: &Listing, ups: &Listing) -> [Vec<usize>; 2] {
        let (floor, ceiling) = (self.floor, self.floor + self.height - 1);
        let mut enter = |mut state: State, queue| {
            state.queue = queue;
            self.listing.number(state)
        };
        let below = ups.states.iter().filter(|_| index > 0);
        let from_below = below.map(|&state| enter(state, floor + state.queue)).collect();
        let above = downs.states.iter().filter(|_| index < 2);
        [from_below, above.map(|&state| enter(state, ceiling - state.queue)).collect()]
    }

    fn explore(
        &mut self,
        chain: &Chain,
        downs: &mut Listing,
        ups: &mut Listing,
    ) -> Result<(), Decline> {
        while let Some(&state) = self.listing.states.get(self.transitions.len()) {
            let mut transitions = Vec::new();
            let queue = self.counts.len();
            chain.step(state, &mut self.counts, |mut next, prob| {
                let (way, listing) = if next.queue < self.floor {
                    next.queue = self.floor - 1 - next.queue;
                    (Direction::Down, &mut *downs)
                } else if next.queue >= self.floor + self.height {
                    next.queue -= self.floor + self.height;
                    (Direction::Up, &mut *ups)
                } else {
                    (Direction::Within, &mut self.listing)
                };
                transitions.push((way, listing.number(next), prob));
            });
            self.counts[queue] -= self.floor as f64;
            self.transitions.push(transitions);
            if self.listing.states.len() > MOST_STATES {
                return Err(Decline::TooLarge);
            }
        }
        Ok(())
    }

    fn summed_out(
        mut self,
        index: usize,
        counted: usize,
        downs: &Listing,
        ups: &Listing,
    ) -> Result<Segment, Decline> {
        let (states, rewards) = (self.transitions.len(), 1 + counted);
        let downwards = if index > 0 { downs.states.len() } else { 0 };
        let exits = downwards + if index < 2 { ups.states.len() } else { 0 };
        let mut rows = RowMajor::zeros(states, states + exits + rewards);
        for (state, (transitions, counts)) in
            self.transitions.iter().zip(self.counts.chunks(counted)).enumerate()
        {
            let row = rows.row_mut(state);
            for &(way, number, prob) in transitions {
                row[number + [0, states, states + downwards][way as usize]] += prob;
            }
            row[states + exits + QUEUE..].copy_from_slice(counts);
            row[states + exits + SLOTS] = 1.0;
        }
        absorb(rows.view_mut(), rewards).ok_or(Decline::Underflow)?;
        let [from_below, from_above] = self.entrances(index, downs, ups).map(|entered| {
            Mat::from_fn(entered.len(), exits + rewards, |i, j| {
                rows.view()[(entered[i], states + j)]
            })
        });
        Ok(Segment { height: self.height, from_below, from_above, downwards, rewards })
    }
}
