"""What a call takes as a value, an axis or a table, and what it refuses."""

import enum
import itertools
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sensweep


def run(*sweep, **arguments):
    return sensweep.run(*sweep, **{"monte_carlo": False} | arguments)


def refusal(call, *sweep, **arguments):
    with pytest.raises(sensweep.InputError) as caught:
        call(*sweep, **arguments)
    assert isinstance(caught.value, ValueError)
    return str(caught.value)


@pytest.mark.parametrize(
    "axis",
    [
        [1, 3, 5],
        (1.0, "3", np.uint8(5)),
        range(1, 7, 2),
        np.arange(1, 6, 2),
        pd.Series([1, 3, 5], index=["a", "unit", "columns"]),
        pd.Index([1, 3, 5]),
        pl.Series([1, 3, 5]),
        pa.array([1, 3, 5]),
        (2 * k + 1 for k in range(3)),
        {"from": 1, "to": 5, "step": 2},
    ],
    ids=lambda axis: type(axis).__name__,
)
def test_anything_like_a_list_is_an_axis(axis):
    assert run(stages=axis)["stages"] == [1, 3, 5]


def test_axes_keep_their_order_and_the_last_changes_fastest():
    table = run(stages=range(2, 0, -1), N=range(3, 4), buffer=[0, 1])
    assert list(zip(table["stages"], table["buffer"], strict=True)) == [
        (2, 0),
        (2, 1),
        (1, 0),
        (1, 1),
    ]


@pytest.mark.parametrize(
    "tenth",
    [
        np.float64(0.1),
        np.float32(0.1),
        np.array(0.1),
        Decimal("0.1"),
        Fraction(1, 10),
        np.str_("10%"),
        np.array([0.1], dtype="float32"),
        pd.Series([0.1], dtype="float32"),
        pd.Series([0.1], dtype="Float32"),
        pl.Series([0.1], dtype=pl.Float32),
        pa.array([0.1], pa.float32()),
    ],
    ids=repr,
)
def test_a_number_is_the_decimal_that_it_prints_as(tenth):
    assert run(pu_arrival=tenth)["pu_arrival"] == [0.1]


def test_every_digit_of_a_float_counts():
    values = np.random.default_rng(1).random(200) ** 20
    assert run(pu_arrival=values, channels=1)["pu_arrival"] == list(values)


def test_a_member_of_an_enum_is_its_value():
    algorithm = enum.Enum("Algorithm", {"both": "P1Q1"}, type=str).both
    row = sensweep.solve(algorithm=algorithm, stages=enum.IntEnum("Stages", "one").one)
    assert (row["algorithm"], row["stages"]) == ("P1Q1", 1)


class Microseconds(float):
    unit = "us"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"stagse": 2}, ["stagse=", "stages"]),
        ({"stages": 0}, ["stages="]),
        ({"stages": 2.5}, ["stages="]),
        ({"stages": True}, ["stages="]),
        ({"stages": None}, ["stages=", "None"]),
        ({"stages": []}, ["stages="]),
        ({"stages": range(3, 1)}, ["stages="]),
        ({"stages": 10**30}, ["stages="]),
        ({"stages": {1, 2}}, ["stages=", "give a list"]),
        ({"stages": b"12"}, ["stages="]),
        ({"stages": np.ones((2, 2))}, ["stages="]),
        ({"stages": itertools.count(10**9)}, ["stages=", "jobs="]),
        ({"p_miss": [0.1, np.nan]}, ["p_miss="]),
        ({"p_miss": np.ma.array([0.1, 0.2], mask=[0, 1])}, ["p_miss=", "masked"]),
        ({"p_miss": pd.DataFrame({"0.1": [0.2]})}, ["p_miss=", "jobs="]),
        ({"p_miss": 1j}, ["p_miss="]),
        ({"sensing_time": 100}, ["sensing_time=", '"100us"']),
        ({"sensing_time": Microseconds(0.5)}, ["sensing_time=", "unit"]),
        ({"sensing_time": np.timedelta64(1, "M")}, ["sensing_time=", "seconds"]),
        ({"stages": np.timedelta64(1, "s")}, ["stages="]),
        ({"algorithm": 'P0Q0"\nstages = 3'}, ["algorithm="]),
        ({"algorithm": "\ud800"}, ["not text"]),
        ({"monte_carlo": 1000}, ["monte_carlo=", "False or a dict"]),
        ({"monte_carlo": {"slot": 5}}, ["monte_carlo['slot']", "slots"]),
        ({"solver": True}, ["solver="]),
        ({"threads": 0}, ["threads=0"]),
        ({"memory": "lots"}, ["memory=lots", "4GB"]),
        ({"overwrite": "no"}, ["overwrite="]),
        ({"output": 3}, ["output="]),
        ({"output": "."}, ["output=", "folder"]),
        ({"reuse": "gone.parquet"}, ["gone.parquet"]),
        ({"progress": "yes"}, ["progress="]),
        ({"bands": {"city": 3}}, ["bands['city']"]),
        ({"labels": ["site"]}, ["labels=", "jobs="]),
        ({"sweep": "gone.toml"}, ["gone.toml"]),
        ({"sweep": [1, 2]}, ["path", "dict"]),
        ({"sweep": {"gird": {}}}, ["sweep['gird']", "grid"]),
        ({"sweep": {"cases": {"a": {"b": {"N": 0}}}}}, ["sweep['cases']['a']['b']"]),
        ({"sweep": {}, "stages": 0}, ["stages="]),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
def test_bad_input_is_refused_by_the_name_of_its_argument(arguments, words):
    message = refusal(run, **arguments)
    assert all(word in message for word in words), message
    assert not any(flag in message for flag in ["--set", "--threads", " -o", "\x1b"]), message


def test_a_list_that_holds_itself_is_refused():
    axis = [1]
    axis.append(axis)
    assert "nested" in refusal(run, stages=axis)


def test_a_file_is_refused_in_the_commands_own_words(command):
    Path("s.toml").write_text("[grid]\nsensing_time = 100\nstagse = 2")
    assert refusal(run, "s.toml") in command("run", "s.toml", code=2).stderr


def test_solve_takes_one_job_and_check_two_tables():
    assert "run" in refusal(sensweep.solve, stages=[1, 2])
    assert "twice" in refusal(sensweep.solve, stages=1, S=2)
    assert "not text" in refusal(sensweep.solve, algorithm="\ud800")
    assert "monte_carlo['slot']" in refusal(sensweep.solve, monte_carlo={"slot": 5})
    assert "gone.parquet" in refusal(sensweep.check, "gone.parquet")
    assert "stored=" in refusal(sensweep.check, 3)
    assert "rtol=" in refusal(sensweep.check, run(), rtol=-1)


def test_a_damaged_file_is_refused_and_prints_nothing(capfd):
    run(stages=[1, 2], output="t.parquet")
    content = bytearray(Path("t.parquet").read_bytes())
    content[-2000:-100] = b"\xff" * 1900
    Path("t.parquet").write_bytes(content)
    assert "t.parquet" in refusal(sensweep.check, "t.parquet")
    assert capfd.readouterr() == ("", "")


def test_a_warning_is_pythons_and_points_at_the_call():
    with pytest.warns(sensweep.SweepWarning, match="stages=") as caught:
        assert len(run(stages=[2, 2])) == 2
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(sensweep.SweepWarning, match="p_false_alarm_long") as caught:
        sensweep.solve(algorithm="P1Q1", Ts="100us", p_miss=0.01, p_false_alarm=0.01)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"), pytest.raises(sensweep.SweepWarning):
        run(stages=[2, 2])


@pytest.mark.parametrize("label", ['a "b", c', "it's", "back\\slash", "[1]"])
def test_a_keyword_picks_a_case_whatever_its_label(label):
    sweep = {"cases": {"load": {label: {"N": 2}, "other": {}}}}
    assert run(sweep, load=label)["load"] == run(sweep, load=[label])["load"] == [label]


def test_keywords_change_a_file_as_set_does(command):
    Path("s.toml").write_text('grid.stages = [1, 2]\n[cases.load]\n"lé ger" = {}\nb = { B = 2 }')
    changes = {"stages": range(3, 5), "load": "lé ger", "Ts": ["50us", 1e-4]}
    table = sensweep.run("s.toml", **changes, monte_carlo={"slots": 5000, "seed": 7})
    pairs = ["stages=3,4", "load=lé ger", "Ts=50us,100us"]
    pairs += ["monte_carlo.slots=5000", "monte_carlo.seed=7"]
    command("run", "s.toml", "-o", "t.parquet", *(f"--set={pair}" for pair in pairs))
    assert pa.table(table).equals(pq.read_table("t.parquet"))
