"""Results open in other programs, and what those programs save opens in sensweep."""

import io
import json
import signal
import subprocess
import time

import duckdb
import pandas as pd
import polars as pl
import pytest

# Exact, simulated and invalid rows, with only some validated: every type of column has nulls.
SWEEP = """
[grid]
algorithm = ["P0Q0", "P1Q1"]
channels = [2, 40]
sensing_time = ["0.1T", "0.3T", "2T"]

[cases.traffic]
slow = { pu_arrival = 0.05, pu_departure = 0.05 }
fast = { pu_arrival = 0.5, pu_departure = 0.1 }

[monte_carlo]
slots = 20_000
fraction = 0.5

[solver]
max_size = 1000
"""
TEXT = {"job_id", "traffic", "algorithm", "samples", "fading", "sends", "band", "signal", "fusion"}
TEXT |= {"status", "message", "method", "route", "mc_verdict", "note", "pu_model"}
WHOLE = {"stages", "channels", "buffer", "switch_slots", "sensors", "votes", "mc_slots"}
WHOLE |= {"mc_slots_needed"}


@pytest.fixture
def result(sensweep, tmp_path):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    sensweep("run", "sweep.toml", "-o", "result.parquet")
    return tmp_path / "result.parquet"


@pytest.fixture
def rows(sensweep, result):
    rows = json.loads(sensweep("show", result, "--format=json").stdout)
    assert {row["method"] for row in rows} == {"exact", "simulation", None}
    return rows


def types(rows, text, whole, real):
    return {name: text if name in TEXT else whole if name in WHOLE else real for name in rows[0]}


def records(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def test_a_result_opens_in_pandas(result, rows):
    frame = pd.read_parquet(result)
    # NumPy's integers have no null.
    expected = types(rows, "str", "int64", "float64")
    expected |= {"mc_slots": "float64", "mc_slots_needed": "float64"}
    assert frame.dtypes.astype(str).to_dict() == expected
    assert records(frame) == rows


def test_a_result_opens_in_polars(result, rows):
    frame = pl.read_parquet(result)
    assert frame.schema == types(rows, pl.String, pl.Int64, pl.Float64)
    assert frame.to_dicts() == rows
    assert pl.read_parquet_metadata(result)["sensweep.sweep"] == SWEEP


def test_a_result_opens_in_polars_1_31(result, rows, old_polars_python):
    script = """
import json, sys, polars as pl
frame = pl.read_parquet(sys.argv[1])
print(json.dumps([pl.__version__, {k: str(v) for k, v in frame.schema.items()}, frame.to_dicts()]))
"""
    printed = subprocess.check_output([old_polars_python, "-c", script, result])
    version, schema, values = json.loads(printed)
    assert version.startswith("1.31.")
    assert schema == types(rows, "String", "Int64", "Float64")
    assert values == rows


def test_a_result_opens_in_duckdb(result, rows):
    table = duckdb.read_parquet(str(result))
    schema = dict(zip(table.columns, map(str, table.types), strict=True))
    assert schema == types(rows, "VARCHAR", "BIGINT", "DOUBLE")
    assert table.fetchall() == [tuple(row.values()) for row in rows]


def test_csv_reads_back_with_every_digit(sensweep, result, rows):
    csv = io.StringIO(sensweep("show", result, "--format=csv").stdout)
    assert records(pd.read_csv(csv)) == rows


def test_finished_rows_open_while_the_run_goes_on(executable, sensweep, tmp_path):
    sweep = "[grid]\nsnr_db = { from = -15, to = -5, points = 1e4 }\n[monte_carlo]\nslots = 1e8"
    (tmp_path / "long.toml").write_text(sweep)
    parts = tmp_path / "long.parquet.parts"
    command = [executable, "run", "long.toml", "-o", "long.parquet", "--threads", "1"]
    with subprocess.Popen(command, cwd=tmp_path) as run:
        try:
            while not any(parts.glob("*")):
                assert run.poll() is None
                time.sleep(0.05)
            # Held still, so that the three readers see the same rows.
            run.send_signal(signal.SIGSTOP)
            shown = json.loads(sensweep("show", "long.parquet", "--format=json").stdout)
            in_pandas, in_polars = records(pd.read_parquet(parts)), pl.read_parquet(parts)
        finally:
            run.kill()
    assert shown
    assert in_pandas == shown
    assert in_polars.to_dicts() == shown


def shuffled_with_categories(source, copy):
    frame = pd.read_parquet(source).sample(frac=1, random_state=1)
    frame.astype({"traffic": "category", "status": "category", "stages": "uint8"}).to_parquet(copy)


def with_nan_and_enums(source, copy):
    frame = pl.read_parquet(source).with_columns(
        pl.col(pl.Float64).fill_null(float("nan")),
        pl.col("algorithm").cast(pl.Categorical),
        pl.col("traffic").cast(pl.Enum(["fast", "slow"])),
    )
    frame.reverse().write_parquet(copy)


SAVERS = {
    "pandas": lambda source, copy: pd.read_parquet(source).to_parquet(copy),
    "pandas, shuffled": shuffled_with_categories,
    "pandas, indexed": lambda s, copy: pd.read_parquet(s).set_index("job_id").to_parquet(copy),
    "pandas, nullable": lambda s, copy: pd.read_parquet(s).convert_dtypes().to_parquet(copy),
    "pandas, objects": lambda s, copy: pd.DataFrame(records(pd.read_parquet(s))).to_parquet(copy),
    "polars": lambda source, copy: pl.read_parquet(source).write_parquet(copy),
    "polars, lazy": lambda source, copy: pl.scan_parquet(source).sink_parquet(copy),
    "polars, with NaN": with_nan_and_enums,
    "duckdb": lambda source, copy: duckdb.read_parquet(str(source)).write_parquet(str(copy)),
}


@pytest.mark.parametrize("saver", SAVERS)
def test_a_table_saved_again_works_as_either_file_of_a_check(sensweep, result, rows, saver):
    copy = result.with_name("copy.parquet")
    SAVERS[saver](result, copy)
    sensweep("check", result, copy, "--rtol=0", "--atol=0")
    sensweep("check", copy, result, "--rtol=0", "--atol=0")
    shown = json.loads(sensweep("show", copy, "--format=json").stdout)
    assert {row["job_id"]: row for row in shown} == {row["job_id"]: row for row in rows}


def test_a_change_in_a_table_saved_again_is_found(sensweep, result):
    frame = pd.read_parquet(result)
    frame.loc[0, "collisions"] *= 1 + 1e-6
    frame.to_parquet(result.with_name("copy.parquet"))
    assert frame.loc[0, "job_id"] in sensweep("check", result, "copy.parquet", code=1).stdout
