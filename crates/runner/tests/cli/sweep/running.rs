//! A run from start to end, and `solve`.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use sensweep_model::Parameter;

use super::tables::{RawTable, assert_same_bytes, names};
use super::{SMALL, assert_says, sandbox, words};

#[test]
fn a_sweep_becomes_one_table_in_the_files_order() {
    let sandbox = sandbox(SMALL);
    let run = sandbox.expect(0, &["run", "s.toml"]);
    assert_says(&run.stderr, &["Solved 24 jobs", "24 ok", "agrees", "results/s.parquet"]);
    assert_eq!(run.stdout, "");
    assert_eq!(names(&sandbox.path("results")), ["s.parquet"]);

    let table = RawTable::read(&sandbox.path("results/s.parquet"));
    assert_eq!(table.texts("traffic")[..3], ["slow", "fast", "slow"].map(Some));
    assert_eq!(table.rows["stages"].as_primitive::<Int64Type>().values()[..4], [1, 1, 2, 2]);
    assert_eq!(table.texts("algorithm")[23], Some("parallel"));
    assert_eq!(table.rows["mc_throughput"].null_count(), 0);
    for field in table.rows.schema().fields() {
        assert!(matches!(field.data_type(), DataType::Int64 | DataType::Float64 | DataType::Utf8));
    }
}

#[test]
fn the_footer_and_the_arrow_schema_both_say_how_the_table_was_made() {
    let sandbox = sandbox(SMALL);
    sandbox.expect(0, &words("run s.toml -o t.parquet --set S=2 --no-monte-carlo"));
    let mut table = RawTable::read(&sandbox.path("t.parquet"));
    assert_eq!(table.value("sensweep.format_version"), "1");
    assert_eq!(table.value("sensweep.sweep"), SMALL);
    assert_eq!(table.value("sensweep.overrides"), r#"["S=2","monte_carlo.slots=0"]"#);
    assert_says(table.value("sensweep.units"), &[r#""throughput":"bit/s""#]);
    let file = File::open(sandbox.path("t.parquet")).unwrap();
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
    assert_eq!(reader.schema().metadata()["sensweep.sweep"], SMALL);
    assert!(table.footer.iter().any(|pair| pair.key == "ARROW:schema"));
}

#[test]
fn one_thread_and_two_give_the_same_table() {
    // Small jobs, and some that are started out of turn and take turns at the memory.
    let sandbox = sandbox(&format!(
        "{SMALL}[cases.size]\nsmall = {{ snr_db = {{ from = -12, to = -8, points = 20 }} }}\n\
         large = {{ channels = 14 }}\n"
    ));
    sandbox.expect(0, &words("run s.toml -o 1.parquet --threads 1"));
    sandbox.expect(0, &words("run s.toml -o 2.parquet --threads 2"));
    sandbox.expect(0, &words("run s.toml -o 5.parquet --threads 5 --memory 30MB"));
    assert_same_bytes(&sandbox, "1.parquet", "2.parquet");
    assert_same_bytes(&sandbox, "1.parquet", "5.parquet");
}

#[test]
fn a_job_that_occurs_twice_keeps_both_rows() {
    let sandbox = sandbox("[cases.name]\na = { S = 1 }\nb = { S = 1 }\n[monte_carlo]\nslots = 0");
    sandbox.expect(0, &words("run s.toml -o t.parquet"));
    let table = RawTable::read(&sandbox.path("t.parquet"));
    assert_eq!(table.texts("name"), [Some("a"), Some("b")]);
    assert_eq!(table.texts("job_id")[0], table.texts("job_id")[1]);
}

#[test]
fn invalid_jobs_are_counted_and_explained_but_none_valid_is_an_error() {
    let sandbox = sandbox("[grid]\nTs = [\"0.1T\", \"1T\", \"2T\"]\n[monte_carlo]\nslots = 0");
    let run = sandbox.expect(0, &words("run s.toml -o t.parquet"));
    assert_says(&run.stderr, &["1 ok, 2 invalid", "no time to send", "sensing_time=0.001"]);
    let run = sandbox.expect(2, &words("run s.toml -o none.parquet --set Ts=1T,2T"));
    assert_says(&run.stderr, &["no valid job", "no time to send"]);
    assert_eq!(names(&sandbox.path("")), ["s.toml", "t.parquet"]);
}

#[test]
fn a_finished_sweep_solves_nothing_and_exits_as_before() {
    let sandbox =
        sandbox("[grid]\nchannels = [2, 200]\n[monte_carlo]\nslots = 0\n[solver]\nmax_size = 1000");
    let first = sandbox.expect(1, &words("run s.toml -o t.parquet"));
    assert_says(&first.stderr, &["1 ok, 1 failed", "max_size", "channels=200"]);
    let written = || fs::metadata(sandbox.path("t.parquet")).unwrap().modified().unwrap();
    let before = written();
    let again = sandbox.expect(1, &words("run s.toml -o t.parquet"));
    assert_says(&again.stderr, &["Nothing to solve", "reused 2", "1 ok, 1 failed"]);
    assert_eq!(written(), before);
}

#[test]
fn a_job_that_cannot_fit_is_reported_before_any_work() {
    let sandbox = sandbox("[grid]\nchannels = [2, 20]");
    let run = sandbox.expect(2, &words("run s.toml -o t.parquet --memory 10MB"));
    assert_says(&run.stderr, &["1 job cannot fit", "channels=20", "--memory", "max_size"]);
    assert_eq!(names(&sandbox.path("")), ["s.toml"]);
}

#[test]
fn a_slurm_task_keeps_to_its_grant() {
    let sandbox = sandbox(SMALL);
    let mut run = sandbox.command(&["run", "s.toml"]);
    run.env("SLURM_CPUS_PER_TASK", "1").env("SLURM_MEM_PER_NODE", "100");
    let stderr = String::from_utf8(run.output().unwrap().stderr).unwrap();
    assert_says(&stderr, &["on 1 thread,", "84 MB"]);
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_work() {
    let sandbox = sandbox(SMALL);
    fs::create_dir(sandbox.path("folder")).unwrap();
    sandbox.write("blocked.parquet.parts", "");
    sandbox.write("kept.parquet", "");
    fs::set_permissions(sandbox.path("kept.parquet"), fs::Permissions::from_mode(0o444)).unwrap();
    for output in
        ["folder", "new/", "s.toml/t.parquet", "s.toml", "blocked.parquet", "kept.parquet"]
    {
        let run = sandbox.expect(2, &["run", "s.toml", "--overwrite", "-o", output]);
        assert!(run.stderr.contains(output) && !run.stderr.contains("Solving"), "{}", run.stderr);
    }
    assert_eq!(fs::read_to_string(sandbox.path("s.toml")).unwrap(), SMALL);
}

#[test]
fn an_output_that_is_a_link_is_written_through() {
    let sandbox = sandbox(SMALL);
    symlink("disk/real.parquet", sandbox.path("link.parquet")).unwrap();
    sandbox.expect(0, &words("run s.toml -o link.parquet"));
    assert!(sandbox.path("link.parquet").is_symlink());
    assert_eq!(names(&sandbox.path("disk")), ["real.parquet"]);
}

#[test]
fn closed_pipes_do_not_stop_a_command() {
    let sandbox = sandbox(SMALL);
    for line in ["plan s.toml", "run s.toml", "solve --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(&words(line));
        assert!(
            command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success()
        );
    }
    assert_eq!(names(&sandbox.path("results")), ["s.parquet"]);
}

#[test]
fn solve_gives_the_row_that_run_gives() {
    let sandbox = sandbox("[grid]\nalgorithm = \"P1Q1\"\nsensing_time = \"0.1T\"");
    sandbox.expect(0, &words("run s.toml -o t.parquet"));
    let table = RawTable::read(&sandbox.path("t.parquet"));
    let json = sandbox.expect(0, &words("solve algorithm=P1Q1 Ts=100us --json")).stdout;
    let row: serde_json::Map<_, _> = serde_json::from_str(&json).unwrap();
    assert!(row.keys().eq(table.rows.schema().fields().iter().map(|field| field.name())));
    assert_eq!(row["job_id"].as_str(), table.texts("job_id")[0]);
    for name in ["throughput", "mc_throughput", "p_false_alarm"] {
        let stored = table.rows[name].as_primitive::<Float64Type>().value(0);
        assert_eq!(row[name].as_f64(), Some(stored));
    }
    assert!(row["power"].is_null());
    assert_says(&sandbox.expect(0, &["solve"]).stdout, &["throughput ", " bit/s\n", "exact"]);
}

#[test]
fn solve_exits_by_the_jobs_status() {
    let sandbox = sandbox("");
    assert_says(&sandbox.expect(2, &words("solve Ts=2T")).stderr, &["no time to send"]);
    assert_says(
        &sandbox.expect(1, &words("solve N=200 solver.max_size=1000 --no-monte-carlo")).stdout,
        &["max_size"],
    );
}

#[test]
fn help_lists_each_parameter_with_symbol_unit_and_default() {
    let sandbox = sandbox("");
    for line in ["--help", "run --help", "solve -h"] {
        let help = sandbox.expect(0, &words(line)).stdout;
        for parameter in Parameter::ALL {
            let row =
                help.lines().rfind(|row| words(row).first() == Some(&parameter.name())).unwrap();
            let symbol = parameter.symbol().unwrap_or_default();
            assert_says(row, &[symbol, parameter.quantity().unit(), &parameter.default_text()]);
        }
    }
}

#[test]
fn an_output_name_that_promises_something_else_is_pointed_out() {
    let sandbox = sandbox("monte_carlo.slots = 0");
    assert_says(&sandbox.expect(2, &words("run s.toml -o -")).stderr, &["standard output"]);
    assert_eq!(names(&sandbox.path("")), ["s.toml"]);
    assert_says(&sandbox.expect(0, &words("run s.toml -o t.csv")).stderr, &["will hold Parquet"]);
}

#[test]
fn half_a_detector_of_ones_own_draws_a_warning() {
    let own = "algorithm=P1Q1 Ts=100us p_miss=0.01 p_false_alarm=0.01";
    let sandbox =
        sandbox("[cases.detector]\nenergy = {}\nown = { p_miss = 0.01, p_false_alarm = 0.01 }");
    for line in [&format!("solve {own}"), "run s.toml", "plan s.toml"] {
        let said = sandbox.expect(0, &words(line)).stderr;
        assert_says(&said, &["warning", "give `p_false_alarm_long` and `p_miss_long` too"]);
    }
    let whole = format!("solve {own} p_miss_long=0 p_false_alarm_long=0");
    assert_eq!(sandbox.expect(0, &words(&whole)).stderr, "");
}
