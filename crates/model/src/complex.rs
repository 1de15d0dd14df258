//! Complex functions that give the same digits on every platform.

use faer::c64;

/// Below this `|w|²`, `ln(1 − w) + w` comes from its series.
const SERIES_RADIUS_SQUARED: f64 = 1.0 / 16.0;
/// `(atanh(u) − u) / u³` in powers of `u²`, highest first: enough for `|u| ≤ 1/7`.
const ATANH_SERIES: [f64; 9] = [
    1.0 / 19.0,
    1.0 / 17.0,
    1.0 / 15.0,
    1.0 / 13.0,
    1.0 / 11.0,
    1.0 / 9.0,
    1.0 / 7.0,
    1.0 / 5.0,
    1.0 / 3.0,
];

pub(crate) fn exp(z: c64) -> c64 {
    let (sin, cos) = libm::sincos(z.im);
    libm::exp(z.re) * c64::new(cos, sin)
}

pub(crate) fn expm1(z: c64) -> c64 {
    let (sin, cos) = libm::sincos(z.im / 2.0);
    let turn = 2.0 * sin * c64::new(-sin, cos);
    libm::expm1(z.re) * (1.0 + turn) + turn
}

/// `1 / z`, also where `|z|²` is out of range.
pub(crate) fn reciprocal(z: c64) -> c64 {
    let size = z.l1_norm();
    (z / size).inv() / size
}

/// `−ln(1 − w) − w`, accurate near 0. `rest` is `1 − w`, which the caller may know more precisely.
#[inline(always)]
pub(crate) fn log_excess(w: c64, rest: c64) -> c64 {
    if w.norm_sqr() >= SERIES_RADIUS_SQUARED {
        let ln_modulus = libm::log(libm::hypot(rest.re, rest.im));
        return -c64::new(ln_modulus, libm::atan2(rest.im, rest.re)) - w;
    }
    // −ln(1 − w) = 2·atanh(u)
    let u = w / (2.0 - w);
    let square = u * u;
    // Real coefficients allow a real recurrence: Goertzel's, in place of Horner's.
    let (trace, norm) = (2.0 * square.re, square.norm_sqr());
    let (linear, constant) = ATANH_SERIES.iter().fold((0.0, 0.0), |(linear, constant), term| {
        (constant + trace * linear, term - norm * linear)
    });
    let series = linear * square + constant;
    u * (w + 2.0 * square * series)
}
