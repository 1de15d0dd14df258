//! A sensor's miss probability at any gain: on each panel, the polynomial through the detector's
//! values at its nodes.

use crate::detector::Fade;
use crate::detector::panels::{ORDER, rule};
use crate::simulator::bits::random::Chance;

/// Coefficients, from the constant up.
type Polynomial = [f64; ORDER];

/// Where a gain lies: its panel, and its place there from −1 to 1.
#[derive(Clone, Copy, Default)]
pub struct Place {
    panel: u32,
    within: f32,
}

pub struct Curves {
    /// `ln g` where each panel but the last ends.
    ends: Vec<f64>,
    /// Each panel's middle, and 1 over half its width.
    frames: Vec<[f64; 2]>,
    /// For each test, by panel.
    misses: Vec<Vec<Polynomial>>,
}

impl Curves {
    pub fn new(fade: &Fade) -> Self {
        let panels = fade.panels.iter().map(|ends| ends.map(|depth| depth * fade.fading.spread()));
        let frame =
            |[low, high]: [f64; 2]| [0.5 * (low + high), (2.0 / (high - low)).min(f64::MAX)];
        let of_test = |test: usize| {
            let of_panel = |panel: usize| {
                through(std::array::from_fn(|node| fade.alarm(Some(test), panel * ORDER + node)[0]))
            };
            (0..fade.panels.len()).filter(|_| fade.curves[test].is_some()).map(of_panel).collect()
        };
        Self {
            ends: panels.clone().take(fade.panels.len() - 1).map(|ends| ends[1]).collect(),
            frames: panels.map(frame).collect(),
            misses: (0..fade.curves.len()).map(of_test).collect(),
        }
    }

    /// A gain outside all panels, which has a probability below 1e-13, counts as the end of one.
    #[inline(always)]
    pub fn place(&self, ln_gain: f64) -> Place {
        let panel = self.ends.partition_point(|&end| end < ln_gain);
        let [middle, scale] = self.frames[panel];
        Place { panel: panel as u32, within: ((ln_gain - middle) * scale).clamp(-1.0, 1.0) as f32 }
    }

    #[inline(always)]
    pub fn miss(&self, test: usize, place: Place) -> Chance {
        let x = f64::from(place.within);
        let pairs = self.misses[test][place.panel as usize].as_chunks::<2>().0.iter().rev();
        Chance::new(pairs.fold(0.0, |higher, [even, odd]| higher * (x * x) + (even + odd * x)))
    }
}

/// The polynomial with these values at the rule's nodes, by Newton's divided differences.
fn through(mut values: Polynomial) -> Polynomial {
    let mut nodes = rule();
    let nodes: Polynomial = std::array::from_fn(|_| nodes.next().map_or(0.0, |node| node.0));
    for order in 1..ORDER {
        for i in (order..ORDER).rev() {
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
        }
    }
    for order in (0..ORDER - 1).rev() {
        for i in order..ORDER - 1 {
            values[i] -= nodes[order] * values[i + 1];
        }
    }
    values
}
