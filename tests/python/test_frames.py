"""A value in a frame keeps its meaning, or is refused: its place, its unit and its spelling."""

import datetime
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import unyt
import xarray

import sensweep

QUICK = {"monte_carlo": False}


@pytest.fixture(params=["arrow", "parquet", "lists"])
def given(request, monkeypatch):
    """Hands a pandas frame over in each of the ways that it can reach the engine."""

    def without_pyarrow(*_):
        raise ImportError("pyarrow")

    def hand(frame):
        if request.param == "parquet":
            frame.to_parquet("frame.parquet")
            return "frame.parquet"
        if request.param == "lists":
            monkeypatch.setattr(pd.DataFrame, "__arrow_c_stream__", without_pyarrow)
        return frame

    with warnings.catch_warnings():
        warnings.simplefilter("error", sensweep.SweepWarning)
        yield hand


@pytest.mark.parametrize("stages", [[1, 2, 3], [6, 4, 2], [1, 2, 7]])
def test_an_index_that_names_a_parameter_or_a_label_is_used(given, stages):
    frame = pd.DataFrame({"stages": stages, "p_miss": [0.1, 0.2, 0.3]}).set_index("stages")
    assert sensweep.run(jobs=given(frame), **QUICK)["stages"] == stages
    labelled = sensweep.run(jobs=given(frame.rename_axis("run")), labels="run", **QUICK)
    assert labelled["run"] == stages
    both = frame.set_index("p_miss", append=True)
    assert sensweep.run(jobs=given(both), **QUICK)["p_miss"] == [0.1, 0.2, 0.3]


def test_a_band_may_be_indexed_by_a_parameter(given):
    lists = {"snr_db": [-15, -10, -5], "pu_arrival": [0.1, 0.2, 0.3]}
    frame = given(pd.DataFrame(lists).set_index("snr_db"))
    band = {"file": frame} if isinstance(frame, str) else frame
    ids = [sensweep.solve(band="b", bands={"b": it}, **QUICK)["job_id"] for it in (band, lists)]
    assert ids[0] == ids[1]


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.RangeIndex(1, 3, name="run"), "index `run`"),
        (pd.Index([0.5, 7], name="cost"), "index `cost`"),
        (pd.Index(["roof", "Total"]), "roof, Total"),
    ],
)
def test_any_other_index_is_left_out_with_a_warning(given, index, words):
    with pytest.warns(sensweep.SweepWarning) as heard:
        table = sensweep.run(jobs=given(pd.DataFrame({"stages": [1, 3]}, index=index)), **QUICK)
    assert table["stages"] == [1, 3]
    assert any(words in str(warning.message) for warning in heard)


def test_row_numbers_and_a_copy_of_a_column_are_no_cause_for_a_warning(given):
    frame = pd.DataFrame({"site": ["a", "b"], "stages": [1, 2]}, index=[7, 2])
    for it in (frame, frame.set_index("site", drop=False), frame.set_index("stages", drop=False)):
        assert sensweep.run(jobs=given(it), labels="site", **QUICK)["stages"] == [1, 2]


def test_a_duration_is_a_time(given):
    times = pd.to_timedelta([100, 250], unit="us")
    for resolution in ("us", "ns"):
        frame = pd.DataFrame({"Ts": times.as_unit(resolution), "wait": (times * 100).as_unit("ms")})
        table = sensweep.run(jobs=given(frame), labels="wait", **QUICK)
        assert (table["sensing_time"], table["wait"]) == ([1e-4, 2.5e-4], ["PT0.01S", "PT0.025S"])


@pytest.mark.parametrize(
    "time",
    [datetime.timedelta(microseconds=100), pd.Timedelta("100us"), np.timedelta64(100_000, "ns")],
)
def test_a_keyword_takes_a_duration(time):
    assert sensweep.solve(sensing_time=time, **QUICK)["sensing_time"] == 1e-4
    assert sensweep.run(Ts=pd.Series([time, 2 * time]), **QUICK)["sensing_time"] == [1e-4, 2e-4]


@pytest.mark.parametrize("frequency", ["Y", "Q", "M", "W", "D", "h", "min", "s"])
def test_a_period_is_labelled_as_pandas_prints_it(given, frequency):
    periods = pd.PeriodIndex(["2024-01-17 13:45:10", "1969-11-02"], freq=frequency)
    frame = pd.DataFrame({"when": periods, "stages": [1, 2]})
    table = sensweep.run(jobs=given(frame), labels="when", **QUICK)
    assert table["when"] == [str(period) for period in periods]


@pytest.mark.parametrize("kind", [int, Decimal])
def test_long_numbers_stay_apart(given, kind):
    frame = pd.DataFrame({"serial": [kind(2**63 + 1), kind(2**63 + 2)], "stages": [1, 2]})
    table = sensweep.run(jobs=given(frame), labels="serial", **QUICK)
    assert table["serial"] == [str(2**63 + 1), str(2**63 + 2)]


class Column(np.ndarray):
    """As astropy's, whose items are bare numbers."""

    unit = "mW"
    value = property(np.asarray)


MILLIWATTS = [
    [70] * unyt.mW,
    np.array([70.0]).view(Column),
    xarray.DataArray([70], attrs={"units": "mW"}),
]


@pytest.mark.parametrize("power", MILLIWATTS, ids=lambda power: type(power).__name__)
def test_a_value_is_never_read_without_its_unit(power):
    assert sensweep.run(jobs={"power_sense": power}, **QUICK)["power_sense"] == [0.07]
    with pytest.raises(sensweep.InputError, match="is a power"):
        sensweep.run(jobs={"p_miss": power})
    with pytest.raises(sensweep.InputError, match="unit"):
        sensweep.run(power_sense=power)


def test_a_single_value_with_a_unit_is_refused_and_an_arrow_field_keeps_its_own():
    with pytest.raises(sensweep.InputError, match="unit"):
        sensweep.solve(power_sense=70 * unyt.mW)
    with pytest.raises(sensweep.InputError, match="unyt_quantity"):
        sensweep.run(jobs={"power_sense": [70 * unyt.mW]})
    schema = pa.schema([pa.field("power_sense", pa.int64(), metadata={"unit": "mW"})])
    pq.write_table(pa.table([[70]], schema=schema), "t.parquet")
    assert sensweep.run(jobs="t.parquet", **QUICK)["power_sense"] == [0.07]


def test_a_data_array_is_an_axis():
    assert sensweep.run(p_miss=xarray.DataArray([0.1, 0.2]), **QUICK)["p_miss"] == [0.1, 0.2]
    assert sensweep.solve(stages=xarray.DataArray(3), **QUICK)["stages"] == 3


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame({"stages": [1, 3], "x": pl.Series([1, 2**70], dtype=pl.Int128)}),
        pl.DataFrame({"stages": [1, 3], "x": [[], []]}),
        pl.DataFrame({"stages": [1, 3], "x": [{"a": None}, {"a": None}]}),
        pl.DataFrame({"stages": pl.Series([1, 3], dtype=pl.Int128), "x": [object(), object()]}),
        pd.DataFrame({"stages": [1, 3], "x": [1, 2**70]}),
        pd.DataFrame({"stages": [1, 3], "x": [[], []]}),
        {"stages": [1, 3], "x": [1j, 70 * unyt.mW]},
    ],
)
def test_what_is_left_out_may_be_of_any_type(frame):
    assert sensweep.run(jobs=frame, columns="stages", **QUICK)["stages"] == [1, 3]


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (pd.Series([1, 2], name="stages"), "to_frame"),
        (pd.DataFrame({("radio", "stages"): [1, 2]}), "2 levels of columns"),
    ],
)
def test_what_is_no_flat_table_is_refused(jobs, words):
    with pytest.raises(sensweep.InputError, match=words):
        sensweep.run(jobs=jobs)


def test_a_folder_of_parts_is_read_in_the_order_of_their_names():
    folder = Path("jobs.parquet")
    folder.mkdir()
    for part in range(12):
        pq.write_table(pa.table({"stages": [part + 1]}), folder / f"part.{part}.parquet")
    for mark in ("_SUCCESS", ".part.0.parquet.crc"):
        (folder / mark).touch()
    assert sensweep.run(jobs=folder, **QUICK)["stages"] == list(range(1, 13))
    pq.write_table(pa.table({"stages": [1], "N": [2]}), folder / "part.12.parquet")
    with pytest.raises(sensweep.InputError, match="part.12.parquet are not those"):
        sensweep.run(jobs=folder)
    (folder / "site=roof").mkdir()
    with pytest.raises(sensweep.InputError, match="without partitions"):
        sensweep.run(jobs=folder)


def test_pandas_alone_keeps_nulls_and_can_be_checked(script):
    script("""
        import sys
        sys.modules["pyarrow"] = None
        jobs = {"ok": [True, None, False], "stages": [1, 2, 3]}
        table = sensweep.run(jobs=jobs, labels="ok")
        frame = table.to_pandas()
        assert frame["ok"].tolist() == [True, None, False]
        assert sensweep.check(table, frame).passed
        frame.loc[1, "throughput"] *= 1.01
        assert not sensweep.check(table, frame).passed
    """)
