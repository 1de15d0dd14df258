//! What rows a sweep stands for, and in what order.

use sensweep_grid::{RESERVED_COLUMNS, Sweep, column_quantity};
use sensweep_model::{Inputs, MonteCarlo, Parameter, Solver};

use crate::support::*;

#[test]
fn an_empty_file_is_the_default_job() {
    let sweep = sweep("");
    assert_eq!(jobs(&sweep), [Inputs::new().job()]);
    assert_eq!(sweep.monte_carlo(), MonteCarlo::default());
    assert_eq!(sweep.max_size(), Solver::DEFAULT_MAX_SIZE);
    assert_eq!(sweep.row(1), None);
    assert!(sweep.warnings()[0].contains("sets nothing"));
}

#[test]
fn rows_come_in_the_files_order_with_the_last_axis_fastest() {
    let sweep = sweep("[cases.z]\nb = {}\na = { N = 2 }\n[grid]\nstages = [3, 1]\nB = [0, 5]");
    assert_eq!(labels(&sweep), ["b", "b", "b", "b", "a", "a", "a", "a"]);
    assert_eq!(numbers(&sweep, "stages"), [3., 3., 1., 1., 3., 3., 1., 1.]);
    assert_eq!(numbers(&sweep, "buffer"), [0., 5., 0., 5., 0., 5., 0., 5.]);
}

#[test]
fn cases_differ_in_size_and_override_a_scalar() {
    let sweep = sweep(
        "[cases.kind]\nfew = { N = 2 }\nmany = { N = [8, 9], S = { from = 3, to = 4 } }\n\
         plain = {}\n[grid]\nchannels = 5",
    );
    assert_eq!(labels(&sweep), ["few", "many", "many", "many", "many", "plain"]);
    assert_eq!(numbers(&sweep, "channels"), [2., 8., 8., 9., 9., 5.]);
    assert_eq!(numbers(&sweep, "stages"), [2., 3., 4., 3., 4., 2.]);
    assert_eq!(sweep.axes()[0].preview(), "few, many (4), plain");
}

#[test]
fn a_cases_offered_load_replaces_the_grids_departure() {
    let sweep = sweep("[grid]\np_sd = 0.2\n[cases.c]\na = { offered_load = '1kbps' }\nb = {}");
    let given = |job: &sensweep_model::Job| job.value(Parameter::SuDeparture).is_some();
    assert_eq!(jobs(&sweep).iter().map(given).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn ranges_step_in_decimal_and_include_their_end() {
    for (name, range, expected) in [
        ("p_miss", "from = 0.1, to = 0.5, step = 0.1", &[0.1, 0.2, 0.3, 0.4, 0.5][..]),
        ("p_miss", "from = 0.2, to = 0.3, step = 0.025", &[0.2, 0.225, 0.25, 0.275, 0.3]),
        ("p_miss", "from = 0, to = 1, step = '30%'", &[0.0, 0.3, 0.6, 0.9]),
        ("p_miss", "from = 1e-40, to = 3e-40, step = 1e-40", &[1e-40, 2e-40, 3e-40]),
        ("p_miss", "from = 0, to = 1, points = 4", &[0.0, 0.333333333333, 0.666666666667, 1.0]),
        ("p_miss", "from = 1e-9, to = 1, points = 4, scale = 'log'", &[1e-9, 1e-6, 1e-3, 1.0]),
        ("p_miss", "from = 0.1, to = 1, points = 3, scale = 'LOG'", &[0.1, 0.316227766017, 1.0]),
        ("snr_db", "from = -0.1, to = 0.3, points = 5", &[-0.1, 0.0, 0.1, 0.2, 0.3]),
        ("snr_db", "from = '-2 dB', to = 0", &[-2.0, -1.0, 0.0]),
        ("stages", "from = 5, to = 1, step = -3", &[5.0, 2.0]),
        ("stages", "from = 2, to = 2", &[2.0]),
        ("channels", "from = 1, to = 16, points = 5, scale = 'log'", &[1., 2., 4., 8., 16.]),
        ("Ts", "from = '50us', to = '0.15ms', step = '50 µs'", &[50e-6, 100e-6, 150e-6]),
        ("Ts", "from = 0, to = '0.3T', step = '0.1T'", &[0.0, 1e-4, 2e-4, 3e-4]),
    ] {
        assert_eq!(numbers(&grid(&format!("{name} = {{ {range} }}")), name), expected, "{range}");
    }
}

#[test]
fn a_share_of_the_slot_follows_each_slot_time() {
    let sweep = grid("Ts = '0.1T'\nT = ['1ms', '3ms']");
    assert_eq!(numbers(&sweep, "sensing_time"), [1e-4, 3e-4]);
}

#[test]
fn axes_have_a_length_and_a_preview() {
    let sweep = grid("Ts = { from = '50us', to = '1ms', step = '50us' }\nW = 2e6");
    let axes: Vec<_> = sweep.axes().iter().map(|a| (a.name(), a.len(), a.preview())).collect();
    let times = "50 us, 100 us, 150 us, ..., 1 ms";
    assert_eq!(axes, [("sensing_time", 20, times), ("channel_rate", 1, "2 Mbps")]);
}

#[test]
fn options_and_plots_are_read() {
    let sweep = sweep(&format!(
        "description = '''Two\n lines'''\n{PAPER}[monte_carlo]\nslots = 1e7\nfraction = '5%'\n\
         seed = 9007199254740993\n[solver]\nmax_size = '1_000'\n[[plot]]\nx = 'S'\n\
         y = ['R', 'G']\nseries = 'Traffic'\nwhere = ['sensing == LONG']\nlog_y = true"
    ));
    let MonteCarlo { slots, seed, fraction, .. } = sweep.monte_carlo();
    assert_eq!((slots, seed, fraction), (10_000_000, 9_007_199_254_740_993, 0.05));
    assert_eq!((sweep.max_size(), sweep.description()), (1000, Some("Two lines")));
    let plot = &sweep.plots()[0];
    assert_eq!((&*plot.x, plot.log_x, plot.log_y), ("stages", false, true));
    assert_eq!(plot.y, ["throughput", "collisions"]);
    assert_eq!(plot.series, ["traffic"]);
    assert_eq!(plot.conditions[0].text(), Some("long"));
}

#[test]
fn duplicate_jobs_keep_their_rows_and_get_a_warning() {
    let huge = "p_pa = { from = 0, to = 1, points = 1e7 }";
    for (text, cause) in [
        ("[grid]\nS = [1, 2, 1.0]".to_owned(), "(1 of 3 rows): `stages` holds 1 more than once"),
        ("[grid]\nTs = ['0.1T', '100us']\nT = ['2ms', '1ms']".to_owned(), "(1 of 4 rows)"),
        (format!("[grid]\n{huge}\nTs = ['0.1T', '100us']"), "`sensing_time` holds 100 us"),
        (format!("[grid]\n{huge}\n[cases.c]\na = {{ S = 2 }}\nb = {{}}"), "`a` and `b` of `c`"),
        (format!("[cases.c]\na = {{ {huge} }}\nb = {{ p_pa = 1 }}"), "`a` and `b` of `c`"),
    ] {
        let warnings = sweep(&text).warnings().join("\n");
        assert!(warnings.contains("duplicate") && warnings.contains(cause), "{text}\n{warnings}");
    }
    assert!(sweep(PAPER).warnings().is_empty());
}

#[test]
fn the_papers_sweeps_are_clean_and_ask_for_figures() {
    let sizes =
        [("stages", 64), ("sensing-time", 76), ("buffer", 88), ("parallel", 16), ("channels", 20)];
    for (name, rows) in sizes {
        let path = format!("{}/../../sweeps/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let sweep = sweep(&std::fs::read_to_string(path).unwrap());
        assert_eq!((sweep.len(), sweep.warnings()), (rows, &[][..]), "{name}");
        assert!(!sweep.plots().is_empty(), "{name}");
    }
}

#[test]
fn every_reserved_name_is_a_column() {
    for name in RESERVED_COLUMNS {
        assert!(column_quantity(name).is_some(), "{name}");
    }
}

#[test]
fn a_sweep_can_be_shared_between_threads() {
    let sweep: Sweep = sweep(PAPER);
    let last = std::thread::scope(|scope| scope.spawn(|| sweep.row(23)).join().unwrap());
    assert_eq!(last, sweep.rows(20..99).last());
}

#[test]
fn landmarks_take_every_count_and_case_and_thin_the_real_axes() {
    let axes = "N = { from = 1, to = 4 }\np_miss = { from = 0.1, to = 0.9, step = 0.1 }";
    let cut = grid(&format!("{axes}\n[[exclude]]\nN = 2"));
    assert_eq!(cut.landmarks(100), [0, 4, 8, 9, 13, 17, 18, 22, 26]);
    let few = cut.landmarks(4);
    assert!(few.len() == 4 && few.is_sorted_by(|a, b| a < b));
    assert!(few.iter().all(|index| cut.landmarks(100).contains(index)));
    assert!(sweep(PAPER).landmarks(100).into_iter().eq(0..24));
    assert_eq!(sweep("").landmarks(100), [0]);
}
