//! Fading that lasts: how a channel's tests depend on the gain that they share.

use super::fading::Fading;
use super::fusion::Fusion;
use super::memo;
use super::panels::{self, Use};
use super::sensor::Sensor;

/// The gains of one channel. Each sensor has one at a time, which is drawn anew when the channel
/// turns busy, and otherwise after each slot with the probability `1 − exp(−1 / coherence)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fade {
    pub fading: Fading,
    pub fusion: Fusion,
    /// The coherence time in slots.
    pub coherence: f64,
    /// The depths at the ends of each panel, in rising order. None in the outline of a job.
    pub panels: Vec<[f64; 2]>,
    /// The probability that each node stands for, panel after panel.
    pub weights: Vec<f64>,
    /// For each of the table's tests, if the protocol makes it.
    pub curves: Vec<Option<Curve>>,
}

/// One sensor's test against the gain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Curve {
    pub sensor: Sensor,
    /// The probabilities of `[no alarm, alarm]` at each node.
    pub chances: Vec<[f64; 2]>,
}

impl Fade {
    /// A fade without its nodes, which is enough to judge a job's size and cost.
    pub(crate) fn outline(fading: Fading, fusion: Fusion, coherence: f64) -> Self {
        let (panels, weights, curves) = Default::default();
        Self { fading, fusion, coherence, panels, weights, curves }
    }

    /// With the nodes for these tests, each with the number of modes that make it.
    pub(crate) fn fitted(self, tests: &[Option<(Sensor, usize)>]) -> Option<Self> {
        let [_, renewal] = self.after(1.0);
        let usage = |&(sensor, modes)| (sensor, Use { repeats: modes as f64, renewal });
        let uses: Vec<_> = tests.iter().flatten().map(usage).collect();
        let panels = match uses.is_empty() {
            true => vec![[-1.0, 1.0]],
            false => panels::fitted(self.fading, &uses)?.into_iter().map(|it| it.0).collect(),
        };
        self.on(panels, &Vec::from_iter(tests.iter().map(|test| Some(test.as_ref()?.0))))
    }

    /// With the nodes of these panels.
    pub(crate) fn on(self, panels: Vec<[f64; 2]>, tests: &[Option<Sensor>]) -> Option<Self> {
        let nodes = panels.iter().flat_map(|&panel| panels::nodes(self.fading, panel));
        let (ln_gains, mut weights): (Vec<_>, Vec<_>) =
            nodes.map(|(ln_gain, ln_weight)| (ln_gain, libm::exp(ln_weight))).unzip();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let curve = |sensor: Sensor| {
            crate::interrupt::check();
            let mut chances = Vec::with_capacity(ln_gains.len());
            for panel in ln_gains.chunks(panels::ORDER) {
                chances.extend(memo::ln_chances(sensor, panel)?.iter().map(|ln| ln.map(libm::exp)));
            }
            Some(Curve { sensor, chances })
        };
        let curves = tests.iter().map(|test| test.map_or(Some(None), |it| curve(it).map(Some)));
        Some(Self { weights, curves: curves.collect::<Option<_>>()?, panels, ..self })
    }

    /// The probabilities that a gain is `[kept, drawn anew]` over so many slots of a busy channel.
    pub(crate) fn after(&self, slots: f64) -> [f64; 2] {
        [libm::exp(-slots / self.coherence), -libm::expm1(-slots / self.coherence)]
    }

    /// One sensor's probabilities of `[no alarm, alarm]` on average, each to its own digits.
    pub(crate) fn mean_alarm(&self, test: Option<usize>) -> [f64; 2] {
        let nodes = || self.weights.iter().enumerate();
        [0, 1].map(|alarm| nodes().map(|(node, w)| w * self.alarm(test, node)[alarm]).sum())
    }

    /// One sensor's probabilities of `[no alarm, alarm]` at a node.
    #[inline]
    pub(crate) fn alarm(&self, test: Option<usize>, node: usize) -> [f64; 2] {
        test.and_then(|test| self.curves[test].as_ref()).map_or([1.0, 0.0], |it| it.chances[node])
    }
}
