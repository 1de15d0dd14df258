//! `[protocols.NAME]` and `MODE.FIELD`.

use sensweep_grid::{Condition, Error, Sweep};
use sensweep_model::{Inputs, Mode, Protocol, Quantity, Sends, Test, Value};

use crate::support::*;

const PROTOCOLS: &str = r#"[protocols.confirm]
start = "listen"
listen = { test = "long", clear = "send", alarm = "hop" }
send = { test = "stage", sends = "always", clear = "send", alarm = "check" }
check = { sensing_time = "0.5T", p_miss = 0.01, sends = "if_clear", clear = "send", alarm = "hop" }

[protocols.periodic]
start = "check"
check = { sensing_time = "200us", sends = "if_clear", clear = "burst", alarm = "hop" }
burst = { slots = 4, sends = "always", next = "check" }
"#;
const ALL: &str = "algorithm = ['P1Q1', 'confirm', 'periodic']";

fn with(rest: &str, overrides: &[&str]) -> Result<Sweep, Error> {
    parse(&format!("{PROTOCOLS}[grid]\n{rest}"), overrides)
}

/// Each row's `MODE.FIELD` values, joined by `/`.
fn fields(sweep: &Sweep) -> Vec<String> {
    let text = |value: Option<Value>| value.map_or("-".to_owned(), |value| value.to_string());
    let joined = |row| sweep.mode_values(&row).map(text).collect::<Vec<_>>().join("/");
    sweep.rows(0..u64::MAX).map(joined).collect()
}

#[test]
fn a_protocol_gives_the_job_of_one_built_by_hand_however_it_is_typed() {
    let mut check = Mode::new("x");
    (check.test, check.sends) = (Some(Test::Stage), Sends::IfClear);
    (check.clear, check.alarm) = (Some("y".into()), Some("hop".into()));
    let mut burst = Mode::new("y");
    (burst.sends, burst.slots, burst.next) = (Sends::Always, 4, Some("x".into()));
    let mut inputs = Inputs::new();
    inputs.set_protocol(Protocol::new("mine", "x", vec![check, burst]).unwrap());
    for text in [
        "[protocols.p]\nstart = 'a'\nb = { slots = 4, sends = 'always', next = 'a' }\n\
         a = { test = 'stage', sends = 'if_clear', clear = 'b', alarm = 'hop' }",
        "[Protocols.P]\nSTART = 'A'\nb = { Slots = 9.0, sends = 'Always', next = 'A' }\n\
         [Protocols.P.a]\nTest = 'Stage'\nsends = 'IF_CLEAR'\nclear = ' b'\nalarm = 'Hop'\n\
         [grid]\nb.slots = 4",
    ] {
        assert_eq!(jobs(&sweep_with(text, &["algorithm=p"]))[0].id(), inputs.job().id(), "{text}");
    }
}

#[test]
fn a_field_works_wherever_a_parameter_does() {
    let csv = "Check.P_miss;algorithm\n0,05;CONFIRM\n;confirm\n";
    let table = format!("{PROTOCOLS}[jobs]\nfile = 't.csv'");
    let expected = jobs(&accepted(with("algorithm = 'confirm'\ncheck.p_miss = [0.05, 0.01]", &[])));
    for sweep in [
        with("algorithm = 'confirm'\n'check.p_miss' = ['5%', 0.01]", &[]),
        with(
            "algorithm = 'confirm'\ncheck = { p_ms = { from = 0.05, to = 0.01, points = 2 } }",
            &[],
        ),
        with("check.p_miss = 0.3", &["algorithm=confirm", "grid.CHECK.p_miss=0.05,0.01"]),
        with("algorithm = 'confirm'\n[cases.c]\na = { check.p_miss = 0.05 }\nb = {}", &[]),
        with(
            "algorithm = 'confirm'\ncheck.p_miss = [0.05, 0.2, 0.01]\n[[exclude]]\ncheck.p_miss = 0.2",
            &[],
        ),
        parse_beside(csv, &table, &[]),
    ] {
        let sweep = accepted(sweep);
        assert_eq!(jobs(&sweep), expected, "{}", sweep.text());
        assert_eq!(fields(&sweep), ["0.05", "0.01"]);
    }
}

#[test]
fn field_columns_are_sorted_and_null_where_the_mode_is_absent() {
    let sweep = accepted(with(&format!("{ALL}\ncheck.Ts = '0.1T'\nburst.slots = 2"), &[]));
    let columns = [("burst.slots", Quantity::Count), ("check.sensing_time", Quantity::Time)];
    assert!(sweep.mode_columns().eq(columns));
    assert_eq!(fields(&sweep), ["-/-", "-/0.0001", "2/0.0001"]);
    assert_eq!(sweep.warnings(), [""; 0]);
}

#[test]
fn dotted_keys_keep_the_files_order() {
    let lines =
        "algorithm = 'confirm'\ncheck.p_miss = [0.1, 0.2]\nN = [1, 2]\ncheck.Ts = [0, 1e-4]";
    let sweep = accepted(with(lines, &[]));
    let axes: Vec<_> = sweep.axes().iter().map(|axis| axis.name()).collect();
    assert_eq!(axes, ["algorithm", "check.p_miss", "channels", "check.sensing_time"]);
}

#[test]
fn an_exclusion_matches_what_a_protocol_says_in_either_unit() {
    for (keys, rows) in [
        ("check.sensing_time = '0.5T'", 4),
        ("check.sensing_time = '0.2T'", 5),
        ("check.sensing_time = ['200us', '1ms']", 3),
        ("burst.slots = 4\nT = '2ms'", 5),
        ("algorithm = 'Confirm'", 4),
    ] {
        let text = format!("{ALL}\nT = ['1ms', '2ms']\n[[exclude]]\n{keys}");
        assert_eq!(accepted(with(&text, &[])).len(), rows, "{keys}");
    }
}

#[test]
fn plots_and_conditions_take_fields_and_protocols() {
    let plot = "[[plot]]\nx = 'check.p_miss'\ny = 'R'\nwhere = ['algorithm != Confirm', 'check.p_miss < 5%']";
    let sweep = accepted(with(&format!("{ALL}\n{plot}"), &["check.p_miss=0.1"]));
    assert_eq!(sweep.plots()[0].conditions[0].text(), Some("confirm"));
    assert_eq!(sweep.plots()[0].conditions[1].threshold(None), Some(0.05));
    let columns = [("algorithm", Quantity::Name)];
    assert!(Condition::parse_open("algorithm == confirm", &columns).is_ok());
    assert_refused(Condition::parse("algorithm == POQ1", &columns), &["did you mean `P0Q1`"]);
}

#[test]
fn a_wrong_mode_is_refused_on_its_line_and_causes_no_other_error() {
    for (mode, words) in [
        ("m = { test = 'stage', clear = 'm' }", &["no `alarm`"][..]),
        ("m = { sends = 'always' }", &["add `next`"]),
        ("m = { next = 'frist' }", &["did you mean `first`"]),
        ("m = { sends = 'if_clear', next = 'm' }", &["no test"]),
        ("m = { test = 'stage', next = 'm' }", &["remove `next`"]),
        ("m = { test = 'stage', Ts = '1us', clear = 'm', alarm = 'm' }", &["both `test`"]),
        ("m = { p_miss = 0.1, clear = 'm', alarm = 'm' }", &["add `sensing_time`"]),
        ("m = { Ts = 100, clear = 'm', alarm = 'm' }", &["100us"]),
        ("m = { Ts = 1us, clear = 'm', alarm = 'm' }", &["needs quotes"]),
        ("m = { slots = 0, next = 'm' }", &["from 1 to 1000"]),
        ("m = { slots = [1, 2], next = 'm' }", &["`m.slots = [...]` under [grid]"]),
        ("m = { send = 'always', next = 'm' }", &["did you mean `sends`"]),
        ("m = { sends = true, next = 'm' }", &["never, always, if_clear"]),
        ("m = 3", &["not a mode"]),
        ("lost = { next = 'm' }\nm = { next = 'm' }", &["never reached"]),
        ("Hop = { next = 'm' }\nm = { next = 'm' }", &["cannot be named `Hop`"]),
        ("buffer = { next = 'm' }\nm = { next = 'm' }", &["a parameter"]),
        ("solver = { next = 'm' }\nm = { next = 'm' }", &["a section"]),
    ] {
        let text = format!(
            "[protocols.mine]\nstart = 'first'\nfirst = {{ next = 'm' }}\n{mode}\n\
             [grid]\nalgorithm = ['mine', 'P0Q0']\nfirst.slots = [1, 2]\n\
             [[exclude]]\nalgorithm = 'mine'\nfirst.slots = 2\n\
             [[plot]]\nx = 'first.slots'\ny = 'R'\nwhere = 'algorithm = mine'"
        );
        assert_refused(parse(&text, &["first.slots=2,3"]), &[words, &["test.toml:4:"]].concat());
    }
}

#[test]
fn a_wrong_protocol_or_field_is_refused() {
    for (text, words) in [
        ("[protocols.p]\na = { next = 'a' }", &[":1:", "start = \"a\""][..]),
        ("[protocols.p]\nstart = 'b'\na = { next = 'a' }", &[":2:", "unknown mode `b`"]),
        ("[protocols.p]\nstart = { next = 'hop' }", &["cannot be named `start`"]),
        ("[protocols.p1q1]\nstart = 'a'\na = { next = 'a' }", &[":1:", "built-in"]),
        ("[protocols]\nstart = 'a'\na = { next = 'a' }", &["[protocols.NAME]"]),
        ("[grid]\ncheck.p_miss = 0.1", &["no protocol has a mode `check`"]),
        ("[grid]\nalgorithm = 'mine'", &["[protocols.NAME]"]),
        ("[grid]\nmonte_carlo.slots = 1", &["section of its own"]),
    ] {
        assert_refused(parse(text, &[]), words);
    }
    for (lines, words) in [
        ("algorithm = 'confrim'", &["did you mean `confirm`"][..]),
        ("chek.p_miss = 0.1", &["did you mean `check`"]),
        ("check.sends = 'always'", &["sensing_time, p_miss, p_false_alarm, slots"]),
        ("check = 0.1", &["is a mode"]),
        ("check.p_miss = 2", &["from 0 to 1"]),
        ("check.p_miss = 0.1\n'check.p_ms' = 0.2", &["given twice"]),
        ("check.p_miss = [0.1, 0.2]\n[cases.c]\na = { check.p_miss = 0.3 }", &["clashes"]),
        ("algorithm = 'confirm'\n[[exclude]]\nburst.slots = 4", &["no job has `burst.slots`"]),
        ("[[plot]]\nx = 'burst.slots'\ny = 'R'", &["unknown column"]),
        ("[[plot]]\nx = 'S'\ny = 'R'\nwhere = 'algorithm = confrim'", &["mean `confirm`"]),
    ] {
        assert_refused(with(lines, &[]), words);
    }
}

#[test]
fn what_is_seldom_meant_gets_one_warning() {
    let both = "algorithm = ['confirm', 'periodic']";
    let blind = "[protocols.blind]\nstart = 'go'\ngo = { sends = 'always', next = 'hop' }";
    let twin = "[protocols.twin]\nstart = 'a'\nb = { slots = 4, sends = 'always', next = 'a' }\n\
                a = { Ts = '0.2T', sends = 'if_clear', clear = 'b', alarm = 'hop' }";
    let three = |name| format!("algorithm = ['confirm', 'periodic', '{name}']");
    for (lines, words) in [
        ("algorithm = 'confirm'".to_owned(), "test.toml:7: no job uses `periodic`"),
        (format!("{both}\ncheck.p_fs = 0.1"), "test.toml:1: `check` has its own `p_miss`"),
        (format!("{}\np_sd = [0, 0.1]\n{blind}", three("blind")), "sends without a test"),
        (format!("{}\n{twin}", three("twin")), "`periodic` and `twin` differ only in name"),
        (
            format!("{ALL}\ncheck.p_miss = [0.1, 0.2]"),
            "(1 of 6 rows): `check.p_miss` does nothing to `P1Q1`",
        ),
        (format!("{ALL}\ncheck.p_miss = {{ from = 0, to = 1, points = 1e6 }}"), "does nothing"),
    ] {
        let sweep = accepted(with(&lines, &[]));
        assert!(matches!(sweep.warnings(), [one] if one.contains(words)), "{:?}", sweep.warnings());
    }
    let no_repeat =
        "check.p_miss = [0.1, 0.2]\n[[exclude]]\nalgorithm = 'P1Q1'\ncheck.p_miss = 0.2";
    for (lines, overrides) in [
        (format!("{}\n{blind}", three("blind")), &[][..]),
        (format!("{ALL}\n{no_repeat}"), &[]),
        (ALL.to_owned(), &["algorithm=P0Q0"]),
    ] {
        assert_eq!(accepted(with(&lines, overrides)).warnings(), [""; 0]);
    }
}

#[test]
fn a_protocol_prints_as_a_table() {
    let sweep = accepted(with(&format!("{ALL}\nburst.slots = [1, 2]\ncheck.p_miss = 0.1"), &[]));
    let expected = "\
Protocol `periodic`, which starts in `check`:
  mode   test              sends     slots  clear  alarm  next
  check  200 us, p_miss *  if_clear  1      burst  hop
  burst  none              always    4*                   check
  * The sweep sets burst.slots, check.p_miss.";
    assert_eq!(sweep.protocols()[1].to_string(), expected);
}

#[test]
fn a_new_name_gives_way_to_a_group_in_any_letter_case() {
    for (group, key) in
        [("sends", "sends"), ("Band", "band"), ("SWITCH_SLOTS", "switch_slots"), ("Note", "note")]
    {
        let text = format!(
            "[cases.{group}]\na = {{ S = 1 }}\nb = {{ S = 2 }}\nc = {{ S = 3 }}\n\
             [[exclude]]\n{key} = 'a'\n[[plot]]\nx = '{key}'\ny = 'R'\nwhere = '{key} != B'"
        );
        let sweep = sweep_with(&text, &[&format!("{key}=a,c")]);
        assert_eq!((labels(&sweep), &*sweep.plots()[0].x), (strings(&["c"]), group));
    }
    assert_refused(parse("[cases.Sends]\na = { sends = 'if_clear' }", &[]), &["`Sends_case`"]);
}

#[test]
fn a_swept_parameter_that_every_job_ignores_gets_a_warning() {
    let own = "protocols.mine = { start = 'a', a = { test = 'stage', sends = 'always', \
               clear = 'a', alarm = 'hop' } }\n[grid]\n";
    for (lines, cause) in [
        ("sends = ['always', 'if_clear']", "`sends` does nothing to `mine`"),
        ("[cases.c]\nfew = { S = 1 }\nmany = { S = 4 }", "`stages` does nothing to `mine`"),
        ("coherence_time = [0, 0.1]", "`coherence_time` does nothing to `awgn`"),
    ] {
        let sweep = sweep(&format!("{own}algorithm = 'mine'\n{lines}"));
        assert_warned(&sweep, &["duplicate jobs", cause]);
    }
    assert!(sweep(&format!("{own}algorithm = ['mine', 'P0Q0']\nS = [1, 2]")).warnings().is_empty());
    assert_warned(
        &grid("algorithm = 'parallel'\nswitch_slots = [0, 1]"),
        &["nothing to `parallel`"],
    );
}
