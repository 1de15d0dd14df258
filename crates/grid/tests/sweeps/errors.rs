//! Each slip is refused with its line, its cause and its fix, and causes no second error.

use crate::support::*;

#[test]
fn a_wrong_value_is_refused_on_its_line() {
    for (line, words) in [
        ("sensing_time = 100", &["means 100 s", "\"100us\""][..]),
        ("sensing_time = '100'", &["\"100us\""]),
        ("bandwidth = 6", &["\"6MHz\""]),
        ("offered_load = 500", &["\"500kbps\""]),
        ("Ts = '6MHz'", &["is a frequency", "is a time", "ms"]),
        ("Ts = '1 parsec'", &["unknown unit `parsec`"]),
        ("T = '2T'", &["cannot be given in slots"]),
        ("S = '2ms'", &["takes no unit"]),
        ("power_idle = '200MW'", &["letter case", "`mW`"]),
        ("bandwidth = '6mhz'", &["letter case", "`MHz`"]),
        ("W = '1MBps'", &["byte", "`Mbps`"]),
        ("p_miss = 0,1", &["decimal comma", "0.1"]),
        ("p_miss = '0,1'", &["decimal comma", "0.1"]),
        ("Ts = '0,1ms'", &["decimal comma", "\"0.1ms\""]),
        ("Ts = 0,1ms", &["decimal comma", "\"0.1ms\""]),
        ("p_miss = [0.1, 0,05]", &["decimal comma", "0.05"]),
        ("p_miss = [0,5]", &["decimal comma", "0.5"]),
        ("snr_db = [-7,5, -5]", &["decimal comma", "-7.5"]),
        ("p_miss = { from = 0,1, to = 1, step = 0.1 }", &["decimal comma", "write 0.1"]),
        ("S = 1,2,4", &["[1, 2, 4]"]),
        ("W = 1,000,000", &["1000000"]),
        ("algorithm = “P0Q1”", &["curly", "\"P0Q1\""]),
        ("algorithm = \"P0Q1”", &["curly", "\"P0Q1\""]),
        ("Ts = 100us", &["needs quotes", "\"100us\""]),
        ("Ts = ['1us', 100 µs]", &["needs quotes", "\"100 µs\""]),
        ("algorithm = P0Q1", &["needs quotes"]),
        ("algorithm = 'POQ1'", &["did you mean `P0Q1`"]),
        ("p_miss = .5", &["write 0.5"]),
        ("p_miss = 1.2", &["from 0 to 1"]),
        ("p_miss = nan", &["finite"]),
        ("snr_db = -inf", &["finite"]),
        ("p_miss = 1e-400", &["too small"]),
        ("S = 2.5", &["whole number"]),
        ("S = true", &["takes a number"]),
        ("S = []", &["empty list"]),
        ("S = [[1, 2]]", &["single value"]),
        ("S = 1..4", &["from = 1"]),
        ("S = [1, 2", &["close each"]),
        ("S = { from = 1, to = 4, step = 0 }", &["zero"]),
        ("S = { from = 1, to = 4, step = -1 }", &["wrong sign"]),
        ("S = { from = 4, to = 1 }", &["wrong sign", "negative"]),
        ("S = { from = 1, to = 4, step = 0.5 }", &["not 1.5"]),
        ("S = { from = 1, to = 4, points = 3 }", &["not 2.5"]),
        ("S = { from = 1, to = 65 }", &["to 64"]),
        ("S = { from = 1, too = 4 }", &["did you mean `to`"]),
        ("p_miss = { from = 0, to = 1 }", &["`step` or `points`"]),
        ("p_miss = { from = 0, to = 1, points = 1 }", &["both ends"]),
        ("p_miss = { from = 0, to = 1, points = 3, scale = 'log' }", &["above 0"]),
        ("p_miss = { from = 0, to = 1, points = 3, step = 0.5 }", &["both"]),
        ("Ts = { from = '50us', to = '500us', step = 50 }", &["\"50us\""]),
        ("Ts = { from = '50us', to = '0.5T', step = '50us' }", &["mixes"]),
        ("stgaes = 2", &["did you mean `stages`"]),
        ("ｓtages = 2", &["not ASCII", "UTF-8"]),
        ("snr = 2", &["did you mean `snr_db`"]),
        ("throughput = 2", &["is a result"]),
        ("seed = 2", &["[monte_carlo]"]),
        ("N = 3", &["given twice", "line 2"]),
        ("channels = 3", &["duplicate key"]),
    ] {
        let text = format!("[grid]\nchannels = 2\n{line}\nbuffer = 1\n");
        assert_refused(parse(&text, &[]), &[words, &["test.toml:3:", "help: "]].concat());
    }
}

#[test]
fn a_wrong_structure_is_refused() {
    for (text, words) in [
        ("stages = 2", &[":1:", "[grid]"][..]),
        ("[monte_carlo]\nstages = 2", &[":2:", "[grid]"]),
        ("[grid]\ndescription = 'x'", &["top of the file"]),
        ("[grids]\nS = [1, 3]\n[[exclude]]\nS = 3", &["did you mean `grid`"]),
        ("[monte-carlo]\nslots = 1", &["did you mean `monte_carlo`"]),
        ("[grid\nS = [1, 3]\n[[exclude]]\nS = 3", &[":1:"]),
        ("[[grid]]\nS = 1", &["single brackets"]),
        ("[grid]\np_sd = 0.1\noffered_load = 1e5", &["each fixes the other"]),
        ("[cases.Throughput]\na = {}", &["names the column `throughput`"]),
        ("[cases.S]\na = {}", &["names the column `stages`"]),
        ("[cases.c]", &["no cases"]),
        ("[cases.c]\nS = { from = 1, to = 2 }", &["not a case", "[grid]"]),
        ("[cases.c]\na = {}\n' a' = {}", &["given twice"]),
        ("[grid]\nS = [1, 2]\n[cases.c]\na = { S = 3 }", &[":4:", "clashes", "line 2"]),
        ("[cases.a]\nx = { p_sd = 0.1 }\n[cases.b]\ny = { offered_load = 1e5 }", &["clashes"]),
        ("[cases.c]\na = { Ts = 1us }\n[[exclude]]\nc = 'a'\nTs = '1us'", &["needs quotes"]),
        ("[monte_carlo]\nslots = -1", &["whole number"]),
        ("[monte_carlo]\nprecision = 2", &["above 0 and below 1", "\"2%\""]),
        ("[monte_carlo]\nprecision = 0", &["above 0 and below 1", "\"none\""]),
        ("[monte_carlo]\nmax_slots = 0", &["whole number"]),
        ("[grid]\nprecision = 0.02", &["[monte_carlo]"]),
        ("[monte_carlo]\nfraction = 10", &["from 0 to 1"]),
        ("[[plot]]\nx = 'S'", &["needs `x` and `y`"]),
        ("[[plot]]\nx = 'S'\ny = 'thruput'", &[":3:", "did you mean `throughput`"]),
        ("[[plot]]\nx = 'S'\ny = 'status'", &["holds text"]),
        ("[[plot]]\nx = 'S'\ny = 'R'\nwhere = 'R > 500'", &[":4:", "kbps"]),
        ("[[plot]]\nx = 'S'\ny = 'R'\nname = '../up'", &["file's name"]),
        ("[cases.c]\nslow = {}\n[[plot]]\nx = 'S'\ny = 'R'\nwhere = 'c = slw'", &["`slow`"]),
    ] {
        assert_refused(parse(text, &[]), words);
    }
}

#[test]
fn all_errors_come_at_once_in_the_files_order() {
    let text = "[grid]\nTs = 100us\nS = [0, 1\nbandwidth = 6\nfading = “awgn”\nchanels = 2\n\
                [[exclude]]\nbuffer = 7\n[monte_carlo]\nslots = 0,5";
    let message = parse(text, &["p_miss=2"]).unwrap_err().to_string();
    let places: Vec<_> = message.lines().filter_map(|line| line.split("--> ").nth(1)).collect();
    let lines: Vec<_> =
        places.iter().map(|place| place.split(':').nth(1).unwrap_or(place)).collect();
    assert_eq!(lines, ["2", "3", "4", "5", "6", "8", "10", "--set p_miss=2"], "{message}");
}

#[test]
fn a_suggestion_is_a_respelling_and_never_another_quantity() {
    let guess = |key: &str| {
        let message = parse("", &[&format!("{key}=1")]).unwrap_err().to_string();
        Some(message.split("did you mean `").nth(1)?.split('`').next()?.to_owned())
    };
    let others = "p_x p_fd switch_time sending_time sensing_period idle_time time rate \
                  arrival mu_arrival pu_power noise_db channel_gain states p_miss_short power_level";
    for key in others.split_whitespace() {
        assert_eq!(guess(key), None, "{key}");
    }
    for (key, meant) in [
        ("bandwith", "bandwidth"),
        ("su_arival", "su_arrival"),
        ("SlotTime", "slot_time"),
        ("p_mis", "p_miss"),
        ("T_s", "Ts"),
        ("num_channels", "channels"),
        ("buffer_size", "buffer"),
        ("noise_uncertainty", "noise_uncertainty_db"),
    ] {
        assert_eq!(guess(key).as_deref(), Some(meant));
    }
}
