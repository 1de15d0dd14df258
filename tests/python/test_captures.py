"""Captures from arrays, frames and files, and wherever a job goes."""

import csv
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sensweep

RANDOM = np.random.default_rng(1)
BUSY = (RANDOM.random((20_000, 3)) < 0.02).cumsum(axis=0) % 2 == 1
LEVELS = np.where(BUSY, -60.1, -85.1)
FRAME = pd.DataFrame(LEVELS, columns=["a", "b", "c"])
TIMES = pd.date_range("2024-01-01", periods=len(BUSY), freq="100us")
SWEEP = """bands.office.capture = { file = "office.csv", step = "100us", busy = "> -85.1" }
[grid]
band = "office"
"""


def solve(monte_carlo=False, **capture):
    with warnings.catch_warnings():
        warnings.simplefilter("error", sensweep.SweepWarning)
        bands = {"office": {"capture": {"step": "100us"} | capture}}
        return sensweep.solve(band="office", bands=bands, monte_carlo=monte_carlo)


def test_the_reference_table_is_met(command, repository):
    folder = repository / "crates/model/tests/reference/traffic"
    command("run", folder / "traffic.toml", "-o", "t.parquet")
    rows = {row["point"]: row for row in pl.read_parquet("t.parquet").to_dicts()}
    expected = list(csv.DictReader((folder / "traffic.csv").open()))
    assert len(expected) == len(rows) > 80
    for point in expected:
        row, tolerance = rows[point.pop("point")], float(point.pop("tolerance"))
        assert row["method"] == "exact" and row["mc_verdict"] != "disagrees"
        for column, cell in point.items():
            floor = 1e-12 * (1e6 if column.startswith("throughput") else 1)
            within = cell and abs(row[column] - float(cell)) <= tolerance * float(cell) + floor
            assert within or (not cell and row[column] is None), (row["point"], column)


LEVEL_DATA = {
    "float64": LEVELS,
    "float32, by columns": np.asfortranarray(LEVELS, "float32"),
    "big-endian": LEVELS.astype(">f8"),
    "rows": LEVELS.tolist(),
    "dict": {"t": np.arange(len(BUSY)), **FRAME},
    "pandas": FRAME,
    "pandas, indexed by time": FRAME.set_index(TIMES),
    "pandas, with durations": FRAME.assign(t=TIMES - TIMES[0]),
    "polars": pl.from_pandas(FRAME.assign(t=TIMES)),
}


@pytest.mark.parametrize("kind", LEVEL_DATA)
def test_every_kind_of_data_gives_the_files_row(kind):
    FRAME.to_csv("office.csv")
    assert solve(data=LEVEL_DATA[kind], busy="> -85.1") == solve(file="office.csv", busy="> -85.1")


def test_flags_parquet_and_single_channels_give_the_same_rows():
    FRAME.astype("float32").set_index(TIMES).to_parquet("office.parquet", row_group_size=7000)
    assert solve(file="office.parquet", busy="> -85.1") == solve(data=BUSY)
    assert solve(data=BUSY.astype(int), columns=range(2, 3)) == solve(data=pd.Series(BUSY[:, 1]))


def test_a_masked_cell_is_missing():
    masked = np.ma.masked_array(BUSY, np.arange(BUSY.size).reshape(BUSY.shape) < 2)
    with pytest.raises(sensweep.SweepWarning, match="2 missing cells"):
        solve(data=masked)


@pytest.mark.parametrize(
    ("capture", "words"),
    [
        ({"data": LEVELS}, "row 1, column 1: `-85.1` is neither 0 nor 1"),
        ({"data": BUSY.T}, "20000 channels"),
        ({"data": BUSY[None]}, "3 dimensions"),
        ({"data": [[0, 1], [1]]}, "row 2 is not as long"),
        ({"data": BUSY + 0j}, "complex"),
        ({"data": "office.csv"}, "as `file`"),
        ({"data": BUSY, "file": "office.csv"}, "both"),
        ({"data": []}, "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_that_cannot_be_read_is_refused(capture, words):
    with pytest.raises(sensweep.InputError, match=words):
        solve(**capture)


def test_a_coarse_capture_and_a_short_one_are_warned_of():
    with pytest.raises(sensweep.SweepWarning, match="collisions are too low"):
        solve(data=BUSY, step="1ms")
    with pytest.raises(sensweep.SweepWarning, match="fewer than 30 busy periods"):
        solve(data=BUSY[:1000])
    bands = {"b": {"capture": {"data": BUSY[:1000], "step": 1e-4}}}
    with pytest.warns(sensweep.SweepWarning, match="fewer than 30 busy periods"):
        sensweep.run({"bands": bands}, band="b", stages=[1, 2])


@pytest.mark.parametrize(
    ("rows", "step", "words"), [(1000, "100us", "is short"), (20_000, "1ms", "is coarse")]
)
def test_best_says_so_again(rows, step, words):
    bands = {"b": {"capture": {"data": BUSY[:rows], "step": step}}}
    with pytest.warns(sensweep.SweepWarning, match=words):
        table = sensweep.run(bands=bands, band="b", stages=[1, 2], monte_carlo=False)
    with pytest.warns(sensweep.SweepWarning, match=words):
        sensweep.best(table, maximize="throughput")


def test_a_result_stands_without_its_recording(command):
    FRAME.to_csv("office.csv", index=False)
    Path("s.toml").write_text(SWEEP + 'pu_model = ["replay", "markov"]\nstages = [1, 2, 3]')
    said = [command(verb, "s.toml") for verb in ["plan", "run"]]
    share = f"b {100 * BUSY[:, 1].mean():.1f}%"
    assert all(share in it.stdout + it.stderr and "2 s" in it.stdout + it.stderr for it in said)
    for shard in ["0/2", "1/2"]:
        command("run", "s.toml", "--shard", shard)
    Path("office.csv").unlink()
    command("merge", "results/s.0-of-2.parquet", "results/s.1-of-2.parquet", "-o", "all.parquet")
    assert Path("all.parquet").read_bytes() == Path("results/s.parquet").read_bytes()
    command("check", "all.parquet")
    command("plot", "all.parquet")
    command("report", "all.parquet", "-o", "all.html")
    assert f"{100 * BUSY[:, 1].mean():.1f}%" in Path("all.html").read_text()


def test_an_edited_recording_keeps_the_rows_that_still_hold(command):
    FRAME.to_csv("office.csv", index=False)
    Path("s.toml").write_text(SWEEP + "channels = [1, 2, 3]")
    command("run", "s.toml")
    FRAME.assign(c=FRAME.a).to_csv("office.csv", index=False)
    command("run", "s.toml", "-o", "new.parquet", "--reuse", "results/s.parquet")
    old, new = (pl.read_parquet(name) for name in ["results/s.parquet", "new.parquet"])
    assert old[:2].equals(new[:2]) and old["job_id"][2] != new["job_id"][2]
    checked = command("check", "results/s.parquet", "new.parquet", code=1)
    assert "capture of channel 3" in checked.stdout
    fewer = ["--set", "monte_carlo.max_slots=1000", "--set", "solver.max_size=0"]
    command("run", "s.toml", "-o", "unchecked.parquet", "--reuse", "new.parquet", *fewer)
    assert pl.read_parquet("unchecked.parquet")["mc_slots"].null_count() == 3


@pytest.mark.parametrize(
    "axis",
    ["threshold = [1.02, 1.04, 1.06]", "pu_vacant_time = 0.2\npu_busy_time = [0.01, 0.1, 1]"],
)
def test_a_threshold_and_a_time_are_axes_in_place_of_what_they_set(command, axis):
    name = axis.split("\n")[-1].split()[0]
    Path("s.toml").write_text(f"[grid]\nstages = [1, 2]\n{axis}")
    command("run", "s.toml", "--no-monte-carlo")
    best = command("best", "results/s.parquet", "--maximize", "R", "--format", "json")
    assert set(json.loads(best.stdout)[0]) >= {"stages", name}
    heading = command("show", "results/s.parquet").stdout.splitlines()[0].split()
    assert heading == ["stages", name, "throughput", "collisions"]
    command("plot", "results/s.parquet", "-x", name, "-y", "R", "--series", "stages", "-o", "a.svg")
    command("plot", "results/s.parquet", "-x", "S", "-y", "R", "--series", name, "-o", "b.svg")
    assert name in command("plot", "results/s.parquet").stdout.replace("-", "_")
