"""`read`, `best`, `channels`, `plot`, `report`, `plan` and `inputs` give what the command gives."""

import inspect
import json
import pickle
import re
import typing
import warnings
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sensweep
from sensweep import InputError, SweepWarning

SWEEP = """
[grid]
algorithm = ["P0Q0", "P1Q1"]
stages = [1, 2, 3]
snr_db = [-8, -10]
threshold = 1.06
channels = 2
[monte_carlo]
slots = 1e5
[[plot]]
name = "best"
x = "stages"
y = ["throughput", "collisions"]
series = "snr_db"
maximize = "throughput"
[[plot]]
x = "stages"
y = "collisions"
series = "algorithm"
facet = "snr_db"
"""
pytestmark = pytest.mark.filterwarnings("error::sensweep.SweepWarning")


@pytest.fixture
def table():
    Path("s.toml").write_text(SWEEP)
    return sensweep.run("s.toml", output="s.parquet")


def rows(table):
    return pa.table(table).to_pylist()


def same_bytes(a, b):
    return Path(a).read_bytes() == Path(b).read_bytes()


def test_read_gives_what_show_prints(table, command):
    whole = sensweep.read(Path("s.parquet"))
    assert pa.table(whole).equals(pa.table(table), check_metadata=True) and sensweep.check(whole)
    part = sensweep.read("s.parquet", where="S > 1", columns="R,stages", limit=3)
    flags = ["--where=S > 1", "--columns=R,stages", "--limit=3", "--format=json"]
    assert rows(part) == json.loads(command("show", "s.parquet", *flags).stdout)
    with pytest.warns(SweepWarning, match="no row meets"):
        assert sensweep.read(table, where="S > 9").columns == table.columns

    copy = table.to_pandas().astype({"stages": "int8", "algorithm": "category"})
    copy.assign(day=pd.Timestamp("2020-01-02"), cost=pd.Series(range(12), dtype="int8")).to_parquet(
        "c"
    )
    found = sensweep.read("c").to_dict()
    assert found.pop("day")[0].startswith("2020-01-02") and found.pop("cost") == list(range(12))
    assert found == table.to_dict()


def test_best_gives_and_saves_what_the_command_does(table, command):
    asked = {"maximize": "R", "minimize": ["G"], "where": "S <= 2", "per": "snr_db"}
    flags = ["--maximize=R", "--minimize=G", "--where=S <= 2", "--per=snr_db", "--format=json"]
    printed = json.loads(command("best", "s.parquet", *flags, "-o", "a.parquet").stdout)
    for given in ["s.parquet", table, sensweep.read("s.parquet")]:
        assert rows(sensweep.best(given, **asked, output="b.parquet")) == printed
        assert same_bytes("a.parquet", "b.parquet")
    for frame in [table.to_pandas(), table.to_polars(), pa.table(table)]:
        assert rows(sensweep.best(frame, **asked)) == printed


def test_channels_gives_and_saves_what_the_command_does(command):
    bands = {"taped": BANDS["taped"] | {"snr_db": [-8, -9]}}
    table = sensweep.run(bands=bands, band="taped", S=[1, 2], output="t.parquet")
    winners = sensweep.best(table, maximize="R", per="S", output="w.parquet")
    printed = json.loads(
        command("channels", "w.parquet", "--format=json", "-o", "a.parquet").stdout
    )
    for given in [winners, "w.parquet", table, pickle.loads(pickle.dumps(winners))]:
        assert rows(sensweep.channels(given, output="b.parquet")) == printed
        assert same_bytes("a.parquet", "b.parquet")
    some = sensweep.channels(table, where="S == 2", columns="S,channel", limit=1, threads=1)
    assert some.to_dict() == {"stages": [2], "channel": [1]}

    command("plot", "a.parquet", "-x", "channel", "--series", "S", "-o", "a.svg")
    sensweep.plot(sensweep.channels(winners), x="channel", series="S").save("b.svg")
    assert same_bytes("a.svg", "b.svg")
    with pytest.raises(InputError, match="has no sweep"):
        sensweep.channels(winners.to_pandas())


def test_a_group_without_a_winner_is_a_warning_at_the_callers_line(table):
    with pytest.warns(SweepWarning, match="no feasible row for stages=3") as heard:
        winners = sensweep.best(table, maximize="R", where="S < 3", per="S")
    assert winners.has_findings and winners["stages"] == [1, 2] and heard[0].filename == __file__
    assert re.search(r"stages +algorithm .* throughput", repr(winners))
    assert winners._repr_html_().count("<tr>") == 3 and table._repr_html_() is None


@pytest.mark.parametrize("kind", ["svg", "png", "pdf"])
def test_a_figure_is_the_commands_byte_for_byte(table, command, kind):
    flags = "-x S -y R,G --series algorithm --facet snr_db --width 5in --log G --title=-x,y"
    limits = "--xlim auto,4 --ylim 0,1Mbps --ylim 0.001,auto --no-monte-carlo"
    command("plot", "s.parquet", *flags.split(), *limits.split(), "-o", f"a.{kind}")
    asked = {"x": "S", "y": ["R", "G"], "series": "algorithm", "facet": "snr_db", "width": "5in"}
    asked |= {"log": "G", "title": "-x,y", "no_monte_carlo": True}
    asked |= {"xlim": (None, 4), "ylim": [(0, "1Mbps"), "0.001,auto"]}
    for given in ["s.parquet", table, pl.DataFrame(table)]:
        sensweep.plot(given, **asked).save(f"b.{kind}")
        assert same_bytes(f"a.{kind}", f"b.{kind}")
    assert sorted(Path().glob(f"*.{kind}")) == [Path(f"a.{kind}"), Path(f"b.{kind}")]


def test_a_folder_gets_every_figure_and_a_notebook_the_first(table, command):
    command("plot", "s.parquet", "-o", "a", "--format", "svg", "--worst-over", "snr_db")
    sensweep.plot(table, output="b", format="svg", worst_over="snr_db")
    assert all(same_bytes(f"a/s-{name}.svg", f"b/s-{name}.svg") for name in ["best", "2"])
    with pytest.warns(SweepWarning, match="first of 2 figures; a folder as output="):
        shown = sensweep.plot(table, worst_over="snr_db")._repr_svg_()
    assert shown == Path("a/s-best.svg").read_text() and "Worst-case throughput" in shown


def test_a_report_is_the_commands_byte_for_byte(table, command):
    command("report", "s.parquet", "--worst-over", "snr_db", "-o", "a.html")
    for given in ["s.parquet", table, pickle.loads(pickle.dumps(sensweep.read("s.parquet")))]:
        assert sensweep.report(given, worst_over="snr_db") == Path("s.html")
        assert same_bytes("a.html", "s.html")
    assert "<h1>page</h1>" in sensweep.report(pa.table(table), output="page.html").read_text()


def test_a_plan_is_the_commands(table, command):
    def steady(text):
        return re.sub(r"; .* is free|, of .* allowed", "", text)

    plan = sensweep.plan("s.toml", stages=range(1, 6), threads=1)
    printed = command("plan", "s.toml", "--set", "stages=1,2,3,4,5", "--threads=1").stdout
    assert steady(str(plan)) == steady(printed) and not Path("results").exists()
    assert plan.jobs == 20 and plan.seconds > 0 and plan.memory > 1e6
    assert sensweep.plan("s.toml", output="s.parquet").seconds == 0
    assert sensweep.plan(stages=[1, 2], jobs={"snr_db": [0, 1, 2]}).jobs == 6
    with pytest.warns(SweepWarning, match="`run` would refuse.* overwrite=True"):
        sensweep.plan("s.toml", stages=1, output="s.parquet")
    command("run", "s.toml")
    with pytest.warns(SweepWarning, match="counts the rows of results/s.parquet"):
        sensweep.plan("s.toml")
    assert inspect.signature(sensweep.plan).parameters == inspect.signature(sensweep.run).parameters


LISTEN = {
    "sensing_time": "0.2T",
    "p_miss": 0.05,
    "sends": "if_clear",
    "clear": "go",
    "alarm": "hop",
}
PROTOCOLS = {"own": {"start": "look", "look": LISTEN, "go": {"sends": "always", "next": "look"}}}
BANDS = {
    "lists": {"snr_db": [-8, -9], "p_detection": 0.93, "channel_rate": ["500bps", "1Mbps"]},
    "times": {"pu_vacant_time": [2, 0.1], "pu_busy_time": "10ms"},
    "taped": {
        "capture": {"data": [[t % 70 < 30, t % 90 < 20] for t in range(4200)], "step": "100us"}
    },
}
SWEEPS = {
    "definitions": {
        "protocols": PROTOCOLS,
        "bands": BANDS,
        "grid": {
            "algorithm": ["own", "P1Q1"],
            "go.slots": [1, 3],
            "band": ["lists", "times", "taped", "none"],
            "pu_model": ["replay", "markov"],
            "snr_db": -7,
            "pu_arrival": 0.2,
        },
    },
    "kinds": {
        "grid": {"p_miss": 0.2, "sensing_time": "0.1T", "slot_time": ["1ms", "2s"], "N": 2},
        "cases": {"by": {"fixed": {"threshold": [1.02, 1.1], "S": [1, 3]}, "pd": {"Pd": 0.7}}},
        "exclude": [{"stages": 3, "threshold": 1.02}],
    },
}


@pytest.mark.parametrize("name", SWEEPS)
def test_the_inputs_of_any_row_give_its_job_again(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = sensweep.run(SWEEPS[name], monte_carlo=False, output="t.parquet")
        sensweep.best(table, maximize="R", minimize="G", per="T,algorithm", output="w.parquet")
        for source in [
            table,
            sensweep.read("t.parquet", where="G > 0.03"),
            sensweep.read("w.parquet"),
        ]:
            assert len(source) > 1
            for at, row in enumerate(rows(source)):
                again = sensweep.solve(**source.inputs(at), monte_carlo=False)
                for column in ["job_id", "throughput", "algorithm", "band"]:
                    assert again[column] == row[column]


def test_inputs_are_what_was_given_and_need_the_sweep():
    jobs = {"site": ["a", "b"], "p_false_alarm": [0.1, None]}
    table = sensweep.run(jobs=jobs, labels="site", Ts="0.1T", S=3, monte_carlo=False)
    assert table.inputs(-1) == {"sensing_time": "0.1T", "stages": 3}
    assert table.inputs(0) == table.inputs(1) | {"p_false_alarm": 0.1}
    with pytest.raises(InputError, match="has no sweep"):
        sensweep.read(table.to_pandas()).inputs(0)
    with pytest.raises(InputError, match="no row 2"):
        table.inputs(2)


def test_winners_carry_their_sweep_but_are_not_its_result(table, command):
    sensweep.best(table, maximize="R", output="w.parquet")
    assert pq.read_metadata("w.parquet").metadata[b"sensweep.sweep"].decode() == SWEEP
    assert "only the winners" in command("check", "w.parquet", code=2).stderr
    command("run", "s.toml", "-o", "w.parquet", code=2)


@pytest.mark.parametrize(
    ("call", "asked", "words"),
    [
        (sensweep.best, {}, 'with maximize= or minimize=, as in `maximize="throughput"`'),
        (sensweep.best, {"maximize": "algorithm"}, "use per="),
        (sensweep.best, {"maximize": 3}, "maximize= takes a text or a list of texts, not 3"),
        (sensweep.best, {"maximize": "R", "output": "a.csv"}, "output= writes Parquet"),
        (sensweep.best, {"maximize": "R", "output": "s.parquet"}, "another name with output="),
        (sensweep.best, {"maximize": "R", "overwrite": True}, "output= must be given too"),
        (sensweep.plot, {"x": "S"}, 'add series="algorithm" or where="algorithm == P0Q0"'),
        (sensweep.plot, {"x": ["S"]}, "x= takes one text"),
        (sensweep.plot, {"maximize": "R"}, "horizontal axis with x="),
        (sensweep.plot, {"x": "algorithm", "log_x": True}, "leave out log_x=True"),
        (sensweep.plot, {"x": "S", "log_x": "yes"}, "log_x= takes True or False"),
        (sensweep.plot, {"x": "S", "width": "wide"}, "width=: "),
        (sensweep.plot, {"x": "S", "xlim": (1, 2, 3)}, "xlim= takes two ends"),
        (sensweep.plot, {"output": "f", "format": "gif"}, "format= takes one of svg, png, pdf"),
        (sensweep.plot, {"x": "S", "worst_over": "snr_db"}, "worst_over= needs maximize="),
        (sensweep.report, {"output": "a.txt"}, "end output= with .html"),
        (sensweep.read, {"limit": -1}, "limit= takes a whole number"),
        (sensweep.read, {"where": "colisions < 1"}, "collisions"),
    ],
)
def test_a_wrong_argument_is_refused_in_the_words_of_python(table, call, asked, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        call(table, **asked)
    assert not re.search(r"(^|\s)--?[a-z]", str(refusal.value))


def test_every_public_function_has_hints_and_names_each_argument():
    for function in filter(inspect.isfunction, map(vars(sensweep).get, sensweep.__all__)):
        names = set(inspect.signature(function).parameters)
        assert set(typing.get_type_hints(function)) == names | {"return"}
        if function not in [sensweep.solve, sensweep.plan]:
            assert all(f"{name}: " in function.__doc__ for name in names)


def test_a_long_question_shows_progress_and_yields_to_ctrl_c(script):
    source = """
        import os, signal, threading
        import pyarrow as pa

        def interrupt(done, total):
            print(done, total)
            os.kill(os.getpid(), signal.SIGINT)

        def slowly():
            yield from rows.to_batches()
            released.wait()

        signal.signal(signal.SIGINT, signal.default_int_handler)
        rows, released = pa.table(sensweep.run(stages=[1, 2])), threading.Event()
        threads = len(os.listdir("/proc/self/task"))
        try:
            stream = pa.RecordBatchReader.from_batches(rows.schema, slowly())
            sensweep.best(stream, maximize="R", output="w.parquet", progress=interrupt)
        except KeyboardInterrupt:
            released.set()
        while len(os.listdir("/proc/self/task")) > threads:
            threading.Event().wait(0.01)
        print(os.path.exists("w.parquet"))
    """
    assert script(source).stdout == "0 1\nFalse\n"


def test_ctrl_c_stops_channels(script):
    source = """
        import signal
        import pyarrow as pa
        slow = {"N": 6, "solver": {"max_size": 10}, "monte_carlo": {"slots": 1e5}}
        rows = pa.table(sensweep.run(**slow))
        notes = {k: v.replace(b"100000.0", b"1e14") for k, v in rows.schema.metadata.items()}
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        try:
            sensweep.channels(rows.replace_schema_metadata(notes))
        except KeyboardInterrupt:
            print(len(sensweep.channels(rows)))
    """
    assert script(source).stdout == "6\n"
