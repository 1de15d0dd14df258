"""`sensweep channels`, and the silence times, against their reference tables."""

import csv
import io
import json

import pandas as pd
import polars as pl
import pytest

SWEEP = """
monte_carlo.slots = 0
[bands.office]
pu_vacant_time = [0.1, 0.02, 0.3]
pu_busy_time = [0.04, 0.04, 0]
snr_db = [-9, -7, -12]
[grid]
band = "office"
stages = [1, 2]
[cases.channel]
quick = { Ts = "100us" }
slow = { Ts = "400us" }
"""


@pytest.fixture
def result(sensweep, tmp_path):
    (tmp_path / "s.toml").write_text(SWEEP)
    sensweep("run", "s.toml", "-o", "s.parquet")
    return tmp_path / "s.parquet"


def test_the_reference_tables_are_met(sensweep, repository, tmp_path):
    folder = repository / "crates/model/tests/reference"
    sensweep("run", folder / "general.toml", "-o", "jobs.parquet", "--no-monte-carlo")
    sensweep("channels", "jobs.parquet", "-o", "channels.parquet", "--limit", "1")
    for expected, found, keys in [
        ("silence.csv", "jobs.parquet", ["point"]),
        ("channels.csv", "channels.parquet", ["point", "channel"]),
    ]:
        rows = pl.read_parquet(tmp_path / found).to_dicts()
        rows = {tuple(str(row[key]) for key in keys): row for row in rows}
        points = list(csv.DictReader((folder / expected).open()))
        assert len(points) > 100
        for point in points:
            place, tolerance = tuple(map(point.pop, keys)), float(point.pop("tolerance"))
            for column, cell in point.items():
                floor, value = 1e-12 * (1e6 if column == "throughput" else 1), rows[place][column]
                wanted = pytest.approx(float(cell), rel=tolerance, abs=floor) if cell else None
                assert value == wanted, (place, column)


def test_a_winner_is_given_channel_by_channel(sensweep, result):
    sensweep("best", result, "--maximize", "R", "-o", "winner.parquet")
    result.unlink()
    winner = pl.read_parquet(result.with_name("winner.parquet")).row(0, named=True)
    rows = pl.read_csv(
        io.StringIO(sensweep("channels", "winner.parquet", "--format", "csv").stdout)
    )
    assert rows["channel_number"].to_list() == [1, 2, 3]
    assert set(rows["channel"]) == {winner["channel"]} and set(rows["job_id"]) == {winner["job_id"]}
    assert rows["snr_db"].to_list() == [-9, -7, -12] and rows["threshold"].n_unique() == 3
    assert rows["throughput"].sum() == pytest.approx(winner["throughput"], rel=1e-12)
    assert rows["pu_interference"].max() == winner["pu_interference_max"]
    assert rows["pu_interference"][2] is None
    assert rows["silence_time_p99"].max() == winner["silence_time_p99"]


def test_conditions_choose_the_jobs_and_a_limit_the_rows(sensweep, result):
    chosen = ["channels", result, "--where", "S == 2", "--where", "channel == slow"]
    heading, *lines = sensweep(*chosen).stdout.splitlines()
    assert len(lines) == 3 and {"stages", "channel_number", "time_share"} < set(heading.split())
    few = sensweep("channels", result, "--limit", "4", "--columns", "S", "--format", "json")
    assert json.loads(few.stdout) == [{"stages": 1}] * 4
    assert "no row meets" in sensweep("channels", result, "--where", "S == 3").stderr


def test_a_simulated_jobs_channels_have_standard_errors(sensweep, result):
    settings = ["--set", "monte_carlo.slots=1e5", "--set", "solver.max_size=0"]
    sensweep("run", "s.toml", "-o", "mc.parquet", *settings)
    sensweep("channels", "mc.parquet", "-o", "each.parquet")
    jobs, each = (pl.read_parquet(result.with_name(f"{it}.parquet")) for it in ["mc", "each"])
    sums = each.group_by("job_id", maintain_order=True).agg(pl.col("throughput").sum())
    assert sums["throughput"].to_list() == pytest.approx(jobs["throughput"].to_list(), rel=1e-12)
    assert set(each["method"]) == {"simulation"}
    assert (each["mc_time_share_se"] > 0).all() and (each["mc_throughput_se"] > 0).all()


def test_the_saved_table_is_shown_and_drawn_but_is_no_result(sensweep, result):
    printed = sensweep("channels", result, "-o", "each.parquet").stdout
    assert sensweep("show", "each.parquet").stdout == printed
    drawn = ["-x", "channel_number", "-y", "time_share", "--series", "S", "--facet", "channel"]
    sensweep("plot", "each.parquet", *drawn, "-o", "each.svg")
    pd.read_parquet(result.with_name("each.parquet")).to_parquet(result.with_name("copy.parquet"))
    for refused in [
        ["check", "each.parquet"],
        ["check", result, "copy.parquet"],
        ["merge", "each.parquet", "-o", "merged.parquet"],
        ["run", "s.toml", "--reuse", "each.parquet"],
        ["channels", "each.parquet"],
    ]:
        assert "holds channels" in sensweep(*refused, code=2).stderr, refused
    sensweep("best", result, "--maximize", "R", "-o", "winner.parquet")
    assert "did not write" in sensweep("channels", result, "-o", "winner.parquet", code=2).stderr


def test_a_table_without_its_sweep_is_refused(sensweep, result):
    pd.read_parquet(result).to_parquet(result.with_name("copy.parquet"))
    assert "sweep" in sensweep("channels", "copy.parquet", code=2).stderr


def test_the_report_shows_the_winners_channels(sensweep, result):
    sensweep("report", result)
    page = result.with_suffix(".html").read_text()
    assert "channel by channel" in page and "Time share" in page
