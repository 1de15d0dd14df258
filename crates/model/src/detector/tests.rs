use super::*;
use crate::testing::rows;

/// The paper's channel with long sensing.
const PAPER: Settings = Settings {
    sensing_time: 240e-6,
    slot_time: 1e-3,
    bandwidth: 6e6,
    snr_db: -10.0,
    complex_samples: false,
    fading: Fading::Awgn,
    noise_uncertainty_db: 0.0,
    target: Target::Miss(0.1),
};

/// A stage's false alarm and miss, then a whole slot's.
fn four_rates(settings: &Settings) -> [f64; 4] {
    let (stage, long) = compute(settings).unwrap_or_else(|| panic!("refused {settings:?}"));
    [stage.false_alarm, stage.miss, long.false_alarm, long.miss]
}

#[track_caller]
fn assert_rates(settings: &Settings, expected: [f64; 4], tolerance: f64, floor: f64) {
    let rates = four_rates(settings);
    let close = |(rate, expected): (&f64, f64)| {
        (rate - expected).abs() <= tolerance * expected || rate.max(expected) < floor
    };
    assert!(rates.iter().zip(expected).all(close), "{settings:?}: {rates:?}, not {expected:?}");
}

#[test]
fn every_reference_row_holds() {
    let rows = rows(include_str!("../../tests/reference/detector.csv"));
    assert_eq!(rows.len(), 48);
    for row in rows {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let settings = Settings {
            sensing_time: number("sensing_time"),
            slot_time: number("slot_time"),
            bandwidth: number("bandwidth"),
            snr_db: number("snr_db"),
            complex_samples: row["samples"] == "complex",
            fading: match row["fading"] {
                "awgn" => Fading::Awgn,
                "rayleigh" => Fading::Rayleigh,
                "nakagami" => Fading::Nakagami(number("fading_shape")),
                _ => Fading::Rician(number("fading_shape")),
            },
            noise_uncertainty_db: number("noise_uncertainty_db"),
            target: Target::Miss(number("p_miss")),
        };
        let expected = ["p_false_alarm", "p_miss", "p_false_alarm_long", "p_miss_long"].map(number);
        assert_rates(&settings, expected, 1e-7, 1e-100);
    }
}

#[test]
fn the_papers_false_alarm_rates_come_out() {
    assert!((four_rates(&PAPER)[0] - 0.1002).abs() < 5e-5);
    assert!((four_rates(&Settings { sensing_time: 100e-6, ..PAPER })[0] - 0.3597).abs() < 5e-5);
}
