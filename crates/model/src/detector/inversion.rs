//! A tail of the energy's distribution, by inverting its Laplace transform.
//!
//! ```text
//! (1 / 2πi) ∫ exp(K(s) − s·x) ds / s  =  P[T > x]  if the path passes right of 0,
//!                                       −P[T ≤ x]  if it passes left.
//! ```
//!
//! Through the saddle point the integrand does not oscillate and is of the size of the smaller
//! tail, so that tail has full relative accuracy. The path is a hyperbola that opens to the right:
//!
//! ```text
//! w(t) = r·(sin α·(cosh t − 1) + i·cos α·sinh t)
//! ```
//!
//! The integrand is bounded on every such hyperbola with an angle from 0 to π/4. With `α = π/8` it
//! is therefore analytic for `|Im t| < α`, and the midpoint rule with step `h` has an error of the
//! order of `exp(−2π·α / h)`. The pole at `s = 0` may lie in that strip; the error that it causes is
//! known in closed form, and is taken out. The work does not grow with the number of samples.

use std::f64::consts::{FRAC_PI_8, PI};
use std::sync::LazyLock;

use faer::c64;

use super::energy::Energy;
use super::saddle::Saddle;
use super::tail::{PowerLaw, Side, Tail};
use crate::complex::{exp, expm1};

/// `α`.
const ANGLE: f64 = FRAC_PI_8;
/// `h`, for which `exp(−2π·α / h)` is 5e-16.
const STEP: f64 = 0.07;
/// The most that `r` may be, in widths of the integrand's peak and in distances to the singularity.
/// They keep the integrand on the strip's edges within a factor of about 100 of its peak.
const PEAK_WIDTHS: f64 = 7.5;
const SINGULARITY_DISTANCES: f64 = 2.0;
/// About twice what the most skewed distribution takes.
const MOST_NODES: usize = 200;
/// The sum ends at a term that is this small beside those before it.
const LAST_TERM: f64 = 1e-14;
/// The terms' sizes may add up to this multiple of the result before it counts as lost to rounding.
const MOST_CANCELLATION: f64 = 1e3;
/// The exponential of this is 0 in `f64`, with room to spare.
const LN_NEGLIGIBLE: f64 = -800.0;

/// `w` and `dw/dt` for `r = 1`, at the nodes of the path's upper half.
static NODES: LazyLock<[(c64, c64); MOST_NODES]> = LazyLock::new(|| {
    let (sin, cos) = libm::sincos(ANGLE);
    std::array::from_fn(|index| {
        let t = (index as f64 + 0.5) * STEP;
        let (sinh, cosh) = (libm::sinh(t), libm::cosh(t));
        (c64::new(sin * sinh * sinh / (cosh + 1.0), cos * sinh), c64::new(sin * sinh, cos * cosh))
    })
});

/// A tail at the threshold `mean·exp(level)`, on a side from which the other follows without loss.
/// Of a tail too small for `f64`, it gives a bound that is too small as well.
pub(super) fn tail(energy: &Energy, level: f64) -> Option<Tail> {
    if level <= PowerLaw::reach(energy) {
        return Some(PowerLaw::of(energy).tail(level));
    }
    let saddle = Saddle::find(energy, level)?;
    let (ln_height, origin, x) = (saddle.ln_height(), saddle.origin(), saddle.threshold());
    let side = if origin > 0.0 { Side::Below } else { Side::Above };
    if ln_height < LN_NEGLIGIBLE {
        return Some(Tail { side, ln_chance: ln_height, slope: origin.abs() * x, bend: 0.0 });
    }
    let (law, drift) = (saddle.tilted, saddle.drift());
    let radius = 1.0
        / libm::hypot(
            law.variance().sqrt() / PEAK_WIDTHS,
            1.0 / (law.singularity() * SINGULARITY_DISTANCES),
        );

    // With less than a sample or so, nearly all of the distribution lies at 0, and the upper tail
    // is a small part of the integrand. Taking 1 from exp(K) leaves only that part, and removes the pole.
    let cumulant = (energy.mean() < 1.0).then(|| saddle.cumulant(energy)).filter(|&k| k > -1.0);
    let sums = integrate(radius, origin, |w| {
        let centred = law.centred_cumulant(w);
        let value = exp(centred + drift * w);
        cumulant.map_or(value, |k| -value * expm1(-(k + centred + law.mean() * w)))
    })?;
    let (side, pole) = match cumulant {
        Some(_) => (Side::Above, 0.0),
        None => (side, pole_error(origin / radius).map_or(0.0, |e| e * libm::exp(-ln_height))),
    };
    let chance = pole - side.sign() * sums.tail;
    (sums.size <= MOST_CANCELLATION * chance).then(|| Tail {
        side,
        ln_chance: ln_height + libm::log(chance),
        slope: x * sums.density.abs() / chance,
        bend: 1.0 - x * sums.moment / sums.density,
    })
}

/// The level above which the upper tail is negligible, by Chernoff's bound halfway to the
/// singularity.
pub(super) fn highest_level(energy: &Energy) -> f64 {
    libm::log(4.0 - 2.0 * LN_NEGLIGIBLE / (energy.singularity() * energy.mean()))
}

/// `(1 / 2πi) ∫ f(w)·(w − origin)ᵏ dw` for `k` = −1, 0 and 1.
#[derive(Default)]
struct Integrals {
    tail: f64,
    density: f64,
    moment: f64,
    /// As `tail`, over the sizes of its terms.
    size: f64,
}

fn integrate(radius: f64, origin: f64, f: impl Fn(c64) -> c64) -> Option<Integrals> {
    let mut sums = Integrals::default();
    // The path's lower half mirrors its upper half.
    let weight = radius * STEP / PI;
    for &(node, direction) in NODES.iter() {
        let w = radius * node;
        let density = f(w) * (weight * direction);
        let tail = density * (w - origin).inv();
        sums.tail += tail.im;
        sums.density += density.im;
        sums.moment += (density * (w - origin)).im;
        sums.size += tail.l1_norm();
        if tail.l1_norm() < LAST_TERM * sums.size {
            return Some(sums);
        }
    }
    None
}

/// What the midpoint rule misses of a tail because of a pole at `w = r·position`, if that lies in
/// the strip. On the real axis, `w = r·(sin(α − Im t) − sin α)`.
fn pole_error(position: f64) -> Option<f64> {
    let distance = (ANGLE - libm::asin(libm::sin(ANGLE) + position)).abs();
    (distance < ANGLE).then(|| 1.0 / (1.0 + libm::exp(2.0 * PI * distance / STEP)))
}
