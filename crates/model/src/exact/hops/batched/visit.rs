//! The programs that sum out a [visit](crate::exact::visits) of a radio without a queue.
//!
//! A state is a step, whether the traffic is on, and whether the channel is busy. The states are those
//! that can be reached if no probability is 0. Where one is, a state may have no way out, and the
//! outputs are then not finite.

use std::array::from_fn;
use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use crate::exact::structure::rules::Rules;
use crate::exact::visits::eigenbasis::Eigenbasis;
use crate::markov::batch::{LANES, Lanes, ZEROS};
use crate::markov::elimination::{Elimination, Row};
use crate::markov::program::{Cell, ONE, Planner, Program, ZERO};
use crate::protocol;
use crate::system::{Channel, Means, System};

// Where the inputs start. Each of the last four has two rows of two.
const DISCOUNT: usize = 0;
const TO_PROBS: usize = 2;
const TO_EIGENBASIS: usize = 6;
const PU_STEPS: usize = 10;
const SU_STEPS: usize = 14;
/// For each test, the probabilities of no alarm and of one, on a vacant and on a busy channel.
const TESTS: usize = 18;

/// Whether two systems have the same programs.
pub fn have_one_shape(a: &System, b: &System) -> bool {
    (a.switch_slots, a.saturates()) == (b.switch_slots, b.saturates())
        && a.table.modes == b.table.modes
}

pub struct Visits {
    /// The steps that can be reached.
    steps: Vec<usize>,
    /// Gives `M(z)` in the eigenbasis.
    discounted: Program,
    /// Gives each of the [slots](Self::counts), from a vacant and from a busy start.
    whole: Program,
}

impl Visits {
    /// `None` if the radio has no way to hop, or the programs are too large.
    pub fn of(system: &System) -> Option<Rc<Self>> {
        /// More than a sweep's inner axes make, and a few megabytes in all.
        const MOST_KEPT: usize = 512;
        type Shape = (Vec<protocol::Row>, usize, bool);
        thread_local!(static KNOWN: RefCell<HashMap<Shape, Option<Rc<Visits>>>> = RefCell::default());
        KNOWN.with_borrow_mut(|known| {
            if known.len() == MOST_KEPT {
                known.clear();
            }
            let shape = (system.table.modes.clone(), system.switch_slots, system.saturates());
            known.entry(shape).or_insert_with(|| Self::plan(system).map(Rc::new)).clone()
        })
    }

    fn plan(system: &System) -> Option<Self> {
        let local = Local::of(system)?;
        let mut steps = Vec::from_iter(local.places.iter().map(|&(step, _)| step));
        steps.dedup();
        let (mut plan, inputs) = Planner::new(TESTS + 4 * system.kinds[0].tests.len());
        let factors =
            local.eliminated(&mut plan, &inputs, [inputs[DISCOUNT], inputs[DISCOUNT + 1]]);
        let matrix = local.matrix(&mut plan, &inputs, &factors);
        let discounted = plan.finish(&matrix)?;

        let (mut plan, _) = Planner::new(inputs.len());
        let factors = local.eliminated(&mut plan, &inputs, [ONE, ZERO]);
        let mut outputs = Vec::new();
        let visits = [0, 1].map(|busy| factors.visits(&mut plan, local.states() + busy));
        let mut add = |is_in: &dyn Fn(usize, bool, usize) -> bool| {
            let states = (0..local.states())
                .filter(|&it| is_in(local.places[it / 2].0, local.places[it / 2].1, it % 2));
            outputs.extend(
                visits.each_ref().map(|visits| plan.sum(states.clone().map(|it| visits[it]))),
            );
        };
        add(&|step, is_on, _| is_on && !local.rules.steps[step].takes_frame());
        for (own, heard) in steps.iter().flat_map(|&step| [(step, 0), (step, 1)]) {
            add(&|step, _, busy| (step, busy) == (own, heard));
        }
        Some(Self { steps, discounted, whole: plan.finish(&outputs)? })
    }

    /// Sets the `matrices` of a visit to the channel `own`, by rows, at each `[z, 1 − z]`. Gives its slots.
    pub fn run(
        &self,
        systems: [&System; LANES],
        own: usize,
        discounts: &[[Lanes; 2]],
        matrices: &mut [Lanes],
    ) -> Vec<Lanes> {
        let tests = systems.iter().map(|system| system.kinds[own].tests.len()).max().unwrap_or(0);
        let mut inputs = vec![ZEROS; TESTS + 4 * tests];
        for (lane, system) in systems.iter().enumerate() {
            let (channel, both) = (&system.kinds[own], [false, true]);
            let basis = Eigenbasis::of(channel.pu);
            let steps = [channel.pu, system.su].map(|chain| both.map(|on| chain.step(on)));
            let tests = (0..channel.tests.len())
                .map(|test| both.map(|busy| channel.alarm(Some(test), busy)));
            let maps = [basis.to_probs(), basis.to_eigenbasis(), steps[0], steps[1]]
                .into_iter()
                .chain(tests);
            for (inputs, map) in inputs[TO_PROBS..].chunks_exact_mut(4).zip(maps) {
                inputs
                    .iter_mut()
                    .zip(map.as_flattened())
                    .for_each(|(input, &value)| input[lane] = value);
            }
        }
        let mut slots = vec![ZEROS; self.whole.outputs()];
        self.whole.run(&discounts[..1], &inputs[TO_PROBS..], &mut slots);
        self.discounted.run(discounts, &inputs[TO_PROBS..], matrices);
        slots
    }

    /// What a visit counts, from its `slots`: those with a new frame that no step takes, and then those
    /// of each step on a vacant and on a busy channel.
    pub fn counts(&self, channel: &Channel, rules: &Rules, slots: impl Fn(usize) -> f64) -> Means {
        let mut counts = Means { hops: 1.0, ..Means::default() };
        for (index, &step) in self.steps.iter().enumerate() {
            for busy in [false, true] {
                let own = rules.counts(step, channel, busy);
                counts = counts.plus(slots(1 + 2 * index + usize::from(busy)), &own);
            }
        }
        // Frames are held only under saturation, where each then meets a new one.
        Means { dropped: slots(0) + counts.held, ..counts }
    }
}

/// The local chain's transitions, without their probabilities.
struct Local {
    rules: Rules,
    is_saturated: bool,
    /// The step and the traffic of each two states, in the order of elimination.
    places: Vec<(usize, bool)>,
    start: (usize, bool),
}

impl Local {
    fn of(system: &System) -> Option<Self> {
        let rules = Rules::of(system);
        let start =
            (rules.steps.iter().flat_map(|step| step.next).find(|&(_, hops)| hops)?.0, true);
        let mut local = Self { rules, is_saturated: system.saturates(), places: Vec::new(), start };
        let (mut reached, mut open) = (BTreeSet::from([start]), vec![start]);
        while let Some((step, _)) = open.pop() {
            open.extend(
                local.ways(step).filter_map(|(.., next)| next).filter(|&it| reached.insert(it)),
            );
        }
        local.places = reached.into_iter().collect();
        Some(local)
    }

    fn states(&self) -> usize {
        2 * self.places.len()
    }

    /// Each alarm and next state of the traffic, with the next place unless the radio hops.
    fn ways(&self, step: usize) -> impl Iterator<Item = (usize, bool, Option<(usize, bool)>)> {
        let alarms = 0..1 + usize::from(self.rules.steps[step].test.is_some());
        let traffic = [false, true].into_iter().skip(self.is_saturated.into());
        alarms.flat_map(move |alarm| {
            traffic.clone().map(move |is_on| {
                let next = self.rules.single_transition(step, alarm == 1, is_on.into());
                (alarm, is_on, (!next.hops).then_some((next.step, is_on)))
            })
        })
    }

    /// Removes all states, with each slot weighed by `[z, 1 − z]`. Two further rows start a visit on a
    /// vacant and on a busy channel. Past those, two columns end it so, and a third has what is lost.
    fn eliminated(
        &self,
        plan: &mut Planner,
        inputs: &[Cell],
        [kept, lost]: [Cell; 2],
    ) -> Elimination {
        let first_of = |place| 2 * self.places.partition_point(|&other| other < place);
        let ends = self.states() + 2;
        let pu_steps = from_fn::<_, 4, _>(|at| plan.mul(inputs[PU_STEPS + at], kept));
        // Many states share a product, as the stages do.
        let mut products = HashMap::new();
        let mut row = |state: usize| {
            let ((step, was_on), was_busy) = (self.places[state / 2], state % 2);
            let mut row = Row::from_iter((lost != ZERO).then_some((ends + 2, lost)));
            for (alarm, is_on, next) in self.ways(step) {
                let test = self.rules.steps[step].test;
                let alarm =
                    test.map_or(ONE, |test| inputs[TESTS + 4 * test + 2 * was_busy + alarm]);
                let traffic = inputs[SU_STEPS + 2 * usize::from(was_on) + usize::from(is_on)];
                for busy in 0..2 {
                    let factors = [
                        alarm,
                        if self.is_saturated { ONE } else { traffic },
                        pu_steps[2 * was_busy + busy],
                    ];
                    let product =
                        || factors.into_iter().fold(ONE, |product, it| plan.mul(product, it));
                    let prob = *products.entry(factors).or_insert_with(product);
                    let sum = row.entry(next.map_or(ends, first_of) + busy).or_insert(ZERO);
                    *sum = plan.sum([*sum, prob]);
                }
            }
            row
        };
        let mut rows = Vec::from_iter((0..self.states()).map(&mut row));
        rows.extend([0, 1].map(|busy| Row::from([(first_of(self.start) + busy, ONE)])));
        let mut factors = Elimination::new(rows);
        for state in 0..self.states() {
            factors.remove(plan, state);
        }
        factors
    }

    /// The visit's matrix by rows, with the own channel in the eigenbasis.
    fn matrix(&self, plan: &mut Planner, inputs: &[Cell], factors: &Elimination) -> [Cell; 4] {
        let entry = |before: usize, after: usize| {
            factors.rows[self.states() + before]
                .get(&(self.states() + 2 + after))
                .copied()
                .unwrap_or(ZERO)
        };
        let from_components: [_; 4] = from_fn(|at| {
            plan.dot([0, 1].map(|busy| (inputs[TO_PROBS + at / 2 * 2 + busy], entry(busy, at % 2))))
        });
        from_fn(|at| {
            plan.dot([0, 1].map(|busy| {
                (from_components[at / 2 * 2 + busy], inputs[TO_EIGENBASIS + 2 * busy + at % 2])
            }))
        })
    }
}
