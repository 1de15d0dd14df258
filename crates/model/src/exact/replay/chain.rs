//! The states of a radio on one channel, and their transitions, which are the same on every channel.
//!
//! States whose slots test and count alike, and have the same traffic, are a *class*. The paper's
//! stages are one. A class needs only the sum of its states for what it counts, and for a transition
//! that leads them all to one place.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::exact::structure::rules::{Rules, outcomes};
use crate::system::{Channel, System};

/// In this order, a class's states are neighbours.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    /// The first step that is like its own.
    like: usize,
    is_on: bool,
    step: usize,
    queue: usize,
}

pub struct Chain {
    pub rules: Rules,
    pub classes: Vec<Class>,
    /// Each state's queue, and the frames that it holds in all.
    pub frames: Vec<[f64; 2]>,
    /// The distribution of the second slot. In the first, the radio idles.
    pub start: Vec<(usize, f64)>,
    /// What hops is gathered in cells beyond the states. This has the state that each cell's
    /// probability enters on the next channel.
    pub entries: Vec<Target>,
    /// The states that no transition leads to.
    pub unreached: Vec<usize>,
    pub can_drop: bool,
}

pub struct Class {
    pub states: Range<usize>,
    /// One that stands for all.
    pub step: usize,
    pub test: Option<usize>,
    pub transitions: Vec<Transition>,
}

impl Class {
    /// The probability of one of its transitions, on a channel that sounds busy or not.
    pub fn prob(&self, transition: usize, channel: &Channel, busy: bool) -> f64 {
        let Transition { alarm, traffic, .. } = self.transitions[transition];
        traffic * channel.alarm(self.test, busy)[usize::from(alarm)]
    }
}

/// What follows one result of the test, and one step of the traffic.
pub struct Transition {
    pub alarm: bool,
    /// The probability of that step.
    pub traffic: f64,
    /// One for each state of the class, or one for all.
    pub targets: Vec<Target>,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub cell: usize,
    /// Whether an earlier transition of the slot has written the cell, so that this one adds to it.
    pub adds: bool,
}

impl Chain {
    pub fn of(system: &System) -> Self {
        let rules = Rules::of(system);
        let mut firsts = BTreeMap::new();
        let like = |step: usize| {
            let counts = rules.counts(step, &system.kinds[0], false).to_array().map(f64::to_bits);
            let own = &rules.steps[step];
            *firsts.entry((own.test, own.sends as u8, counts)).or_insert(step)
        };
        let like: Vec<_> = (0..rules.steps.len()).map(like).collect();
        // The next state, whether a hop comes first, and whether a frame is dropped.
        let next = |from: State, alarm: bool, is_on: bool| {
            let next = rules.single_transition(from.step, alarm, from.queue + usize::from(is_on));
            let (step, queue) = (next.step, next.left.min(system.buffer));
            (State { like: like[step], is_on, step, queue }, next.hops, next.left > queue)
        };
        let ways = |from: State| {
            let alarms = [false, true]
                .into_iter()
                .take(1 + usize::from(rules.steps[from.step].test.is_some()));
            alarms.flat_map(move |alarm| {
                outcomes(system.su.step(from.is_on)).map(move |it| (alarm, it))
            })
        };

        let idle = State { like: like[rules.idle], is_on: false, step: rules.idle, queue: 0 };
        let (mut found, mut open, mut can_drop) = (BTreeSet::new(), vec![idle], false);
        while let Some(from) = open.pop() {
            crate::interrupt::check();
            for (alarm, (is_on, _)) in ways(from) {
                let (to, _, drops) = next(from, alarm, is_on);
                open.extend(found.insert(to).then_some(to));
                can_drop |= drops;
            }
        }
        let states = Vec::from_iter(found);
        let place = |state: State| states.partition_point(|&other| other < state);

        let (mut entered, mut written) = (BTreeMap::new(), BTreeSet::new());
        let mut target = |cell| Target { cell, adds: !written.insert(cell) };
        // The class with the longest sum comes last, so that the others need not wait for it.
        let mut classes: Vec<_> =
            states.chunk_by(|a, b| (a.like, a.is_on) == (b.like, b.is_on)).collect();
        classes.sort_by_key(|members| members.len());
        let class = |members: &[State]| {
            let transition = |(alarm, (is_on, traffic))| {
                let cell = |&from: &State| match next(from, alarm, is_on) {
                    (to, false, _) => place(to),
                    (to, true, _) => {
                        let unused = states.len() + entered.len();
                        *entered.entry(place(to)).or_insert(unused)
                    }
                };
                let mut cells: Vec<_> = members.iter().map(cell).collect();
                if cells.iter().all(|&cell| cell == cells[0]) {
                    cells.truncate(1);
                }
                Transition { alarm, traffic, targets: cells.into_iter().map(&mut target).collect() }
            };
            let (first, transitions) =
                (place(members[0]), ways(members[0]).map(transition).collect());
            let (step, states) = (members[0].step, first..first + members.len());
            Class { states, step, test: rules.steps[step].test, transitions }
        };
        let classes = classes.into_iter().map(class).collect();
        let mut entered = Vec::from_iter(entered);
        entered.sort_by_key(|&(_, cell)| cell);
        let entries = entered.into_iter().map(|(state, _)| target(state)).collect();

        let frames = |state: &State| {
            [state.queue, state.queue + usize::from(rules.steps[state.step].takes_frame())]
                .map(|it| it as f64)
        };
        Self {
            classes,
            frames: states.iter().map(frames).collect(),
            start: ways(idle)
                .map(|(_, (is_on, prob))| (place(next(idle, false, is_on).0), prob))
                .collect(),
            entries,
            unreached: (0..states.len()).filter(|state| !written.contains(state)).collect(),
            can_drop,
            rules,
        }
    }
}
