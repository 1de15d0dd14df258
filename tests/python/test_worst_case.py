"""`worst_over` gives what a pandas group-by gives."""

import json
import random
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sensweep
from sensweep import InputError, SweepWarning

SWEEP = """
[grid]
algorithm = ["P1Q0", "P0Q0"]
snr_db = [-8, -12, -10]
stages = [3, 1, 2]
channels = 2
[cases.traffic]
slow = { pu_arrival = 0.01 }
fast = { pu_arrival = 0.2, pu_departure = 0.3 }
[[exclude]]
algorithm = "P1Q0"
stages = 2
[monte_carlo]
slots = 0
"""
# In the order in which they settle a tie.
AXES = ["algorithm", "stages", "snr_db", "traffic"]
METRICS = ["throughput", "collisions", "pu_interference"]


def quietly(call, *arguments, **keywords):
    """A call's result, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        return call(*arguments, **keywords), "\n".join(str(it.message) for it in heard)


def scrambled(table, chance):
    """The table with metrics of a few values, some null; some rows failed, and some left out."""
    levels, trouble = chance.choice([2, 4, 50]), chance.choice([0, 0.02, 0.1])

    def fill(name, draw):
        values = pa.array([draw() for _ in range(len(table))], table[name].type)
        return table.set_column(table.column_names.index(name), name, values)

    for name in METRICS:
        table = fill(
            name, lambda: None if chance.random() < trouble else chance.randint(1, levels) / levels
        )
    table = fill("status", lambda: "failed" if chance.random() < trouble else "ok")
    rows = [row for row in range(len(table)) if chance.random() >= trouble]
    return table.take(chance.sample(rows, len(rows)))


def by_pandas(frame, over, per, signs, limit, chosen):
    """The winners, as their axes and worst values, and how many groups have none."""
    own = [axis for axis in AXES if axis not in over]
    frame = frame.assign(
        case=frame[over].astype(str).agg(" ".join, axis=1),
        holds=(frame.status == "ok")
        & (frame.pu_interference <= limit)
        & frame[list(signs)].notna().all(axis=1),
        **{f"cost_{name}": sign * frame[name] for name, sign in signs.items()},
    )
    costs, winners, without = [f"cost_{name}" for name in signs], set(), 0
    for _, group in frame.groupby(per) if per else [(None, frame)]:
        group = group.query(chosen) if chosen else group
        rules = {"holds": "all", "case": "nunique", "pu_interference": "max"}
        designs = group.groupby(own).agg(rules | dict.fromkeys(costs, "max")).reset_index()
        designs = designs[designs.holds & (designs.case == group.case.nunique())]
        # The group `traffic` counts by what it sets.
        designs = designs.sort_values(own, ascending=[axis != "traffic" for axis in own])
        if "traffic" in own and "snr_db" in own:
            order = [*(axis for axis in own if axis != "snr_db"), "snr_db"]
            designs = designs.sort_values(order, ascending=[axis != "traffic" for axis in order])
        designs = designs.drop_duplicates(costs)
        without += designs.empty
        for _, design in designs.iterrows():
            if (designs[costs] <= design[costs]).all(axis=1).sum() == 1:
                worst = [sign * design[f"cost_{name}"] for name, sign in signs.items()]
                winners.add((*design[own], *worst, design.pu_interference))
    return winners, without


def test_random_tables_give_what_a_group_by_gives(command):
    Path("s.toml").write_text(SWEEP)
    solved, seen = pa.table(sensweep.run("s.toml")), set()
    for seed in range(120):
        chance = random.Random(seed)
        table = scrambled(solved, chance)
        over = chance.choice([["snr_db"], ["traffic"], ["traffic", "snr_db"], ["stages"]])
        per, limit = chance.choice([[], ["algorithm"]]), chance.choice([0.8, 1])
        signs = chance.choice([{"throughput": -1}, {"throughput": -1, "collisions": 1}])
        chosen = chance.choice([None, "snr_db > -11"]) if "snr_db" in over else None
        asked = {"maximize": ["throughput"], "minimize": list(signs)[1:], "per": per}
        asked |= {"where": [f"pu_interference <= {limit}", *filter(None, [chosen])]}
        found, said = quietly(sensweep.best, table, worst_over=over, **asked)

        expected, without = by_pandas(table.to_pandas(), over, per, signs, limit, chosen)
        columns = [axis for axis in AXES if axis not in over]
        columns += [f"worst_{name}" for name in [*signs, "pu_interference"]]
        rows = list(zip(*(found[name] for name in columns), strict=True))
        assert (set(rows), len(rows)) == (expected, len(expected)), seed
        assert found["throughput"] == found["worst_throughput"]
        assert (said.count("no feasible"), found.has_findings) == (without, without > 0)
        seen |= {word for word in ["lack of", "no feasible"] if word in said} | {len(rows) > 2}
        if seed % 20 == 0:
            pq.write_table(table, "t.parquet")
            flags = [f"--{flag}={it}" for flag, values in asked.items() for it in values]
            flags += ["--worst-over", ",".join(over), "--format=json"]
            printed = command("best", "t.parquet", *flags, code=int(without > 0)).stdout
            assert json.loads(printed) == pa.table(found).to_pylist()
    assert seen == {"lack of", "no feasible", True, False}


def worst(table, over, **asked):
    return quietly(sensweep.best, table, maximize="throughput", worst_over=over, **asked)


def expect_least(table, over, keys):
    """Checks each design's worst throughput, from the file and from memory. `keys` name them."""
    frame = table.to_pandas()
    expected = frame.groupby([key(frame) for key in keys]).throughput.min()
    for given in ["t.parquet", table]:
        winners, said = worst(given, over)
        assert winners["worst_throughput"] == [expected.max()] and "lack" not in said


def run(sweep=None, **keywords):
    options = {"output": "t.parquet", "overwrite": True, "monte_carlo": False, "channels": 2}
    return quietly(sensweep.run, sweep, **options | keywords)[0]


def test_what_follows_from_a_case_parts_no_design():
    shares = run(sensing_time=["0.1T", "0.2T", "0.4T"], slot_time=["1ms", "2ms"])
    expect_least(shares, "T", [lambda it: (it.sensing_time / it.slot_time).round(6)])

    bands = {"near": {"p_miss": [0.1, 0.1]}, "far": {"snr_db": [-12, -9]}}
    overridden = run(bands=bands, band=["near", "far"], snr_db=-5, stages=[1, 2, 3])
    expect_least(overridden, "band", [lambda it: it.stages])

    kinds = {"miss": {"p_miss": [0.1, 0.3]}, "alarm": {"p_false_alarm": [0.02, 0.2]}}
    mixed = run({"grid": {"snr_db": [-12, -8]}, "cases": {"kind": kinds}})
    given = lambda it: it.p_miss.where(it.kind == "miss", it.p_false_alarm)
    expect_least(mixed, "snr_db", [lambda it: it.kind, given])


def test_each_column_of_a_job_table_is_an_axis():
    # The last row repeats the first, and an empty cell is the default.
    jobs = {"stages": [1, 1, 2, None, 1], "snr_db": [-8, -12, -8, -12, -8], "site": list("ababa")}
    table = run(jobs=jobs, labels="site", algorithm=["P0Q0", "P1Q1"])
    expect_least(table, ["site", "snr_db"], [lambda it: it.stages, lambda it: it.algorithm])
    winners, said = worst(table, "snr_db")
    assert len(winners) == 0 and "lacks the case snr_db=-12" in said


def test_the_nearest_design_is_named_with_the_case_that_it_fails():
    table = run(stages=[1, 2], pu_arrival=[0.01, 0.3])
    winners, said = worst(table, "pu_arrival", where="collisions <= 0.01")
    assert winners.has_findings and "fails in the case pu_arrival=0.3" in said
    assert "misses `collisions <= 0.01`" in said and "stages=1" in said
    assert "misses `pu_arrival > 0.5`" in worst(table, "pu_arrival", where="pu_arrival > 0.5")[1]


@pytest.mark.parametrize(
    ("stage", "snr_db", "retunes"),
    [({}, -8, False), ({}, [-8, -10], True), ({"threshold": 1.05}, [-8, -10], False)],
)
def test_a_note_says_when_the_threshold_follows_the_signal(stage, snr_db, retunes):
    bands = {"a": {"snr_db": snr_db, "pu_arrival": [0.01, 0.1]}}
    for over, site in [("snr_db", {"snr_db": snr_db}), ("band", {"bands": bands, "band": "a"})]:
        assert ("retunes" in worst(run(stages=[1, 2], **stage, **site), over)[1]) == retunes


def test_a_group_that_has_fewer_cases_is_noted():
    sweep = {"grid": {"S": [1, 2], "snr_db": [-8, -10]}, "exclude": [{"S": 2, "snr_db": -10}]}
    winners, said = worst(run(sweep), "snr_db", per="S")
    assert winners["snr_db"] == [-10, -8] and "fewer cases than others" in said


def test_a_simulated_case_marks_its_design():
    small = {"channels": [1, 6], "solver": {"max_size": 100}, "monte_carlo": {"slots": 1e5}}
    with pytest.warns(SweepWarning, match="marks 1 winner whose metrics are Monte Carlo"):
        winners = sensweep.best(run(**small), maximize="R", worst_over="N", columns="N")
    assert winners.to_dict() == {"channels": [1], "method": ["exact"]}


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"worst_over": "pu_arrival"}, "set by the cases of `traffic`; name that group"),
        ({"worst_over": "p_false_alarm"}, "no axis of the sweep; it has algorithm, snr_db"),
        ({"worst_over": "snr_db", "per": "snr_db"}, "under both per= and worst_over="),
    ],
)
def test_what_is_no_case_is_refused(asked, words):
    Path("s.toml").write_text(SWEEP)
    with pytest.raises(InputError, match=words):
        sensweep.best(sensweep.run("s.toml"), maximize="R", **asked)


def test_a_table_that_has_lost_its_sweep_is_refused():
    run(snr_db=[-8, -10])
    with pytest.raises(InputError, match="worst_over= needs the sweep's axes: .* has no sweep"):
        sensweep.best(pd.read_parquet("t.parquet"), maximize="R", worst_over="snr_db")


def test_a_group_may_not_part_a_design_from_its_worst_case():
    table = sensweep.run(snr_db=[-12, -8], stages=[1, 2], monte_carlo=False)
    for derived in ["threshold", "p_false_alarm"]:
        with pytest.raises(InputError, match="part a design from its worst case"):
            sensweep.best(table, maximize="R", worst_over="snr_db", per=derived)
