"""The examples run, and their answers hold when they are found in another way."""

import json
import runpy
import textwrap
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import sensweep


@pytest.fixture
def example(repository):
    """Runs a script, and gives its variables."""
    return lambda name: runpy.run_path(str(repository / "examples" / name))


def test_the_command_reaches_the_target_at_each_required_snr(example, command, capsys):
    example("required_snr.py")
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 2
    for line in lines:
        row = json.loads(
            command("solve", *line.split(), "Ts=100us", "threshold=1.1", "--json").stdout
        )
        assert row["collisions"] == pytest.approx(0.05, rel=1e-6)


def test_no_point_of_a_fine_grid_beats_the_optimum(example):
    best = example("best_sensing.py")["best"]
    assert best["collisions"] == pytest.approx(0.06, rel=1e-6) and best["threshold"] > 0
    axes = {"sensing_time": np.linspace(1e-5, 9e-4, 90), "p_miss": np.geomspace(1e-3, 0.9, 120)}
    grid = sensweep.run(stages=2, **axes, monte_carlo=False).to_pandas()
    on_grid = grid[grid.collisions <= 0.06].throughput.max()
    assert on_grid <= best["throughput"] < 1.005 * on_grid


def test_each_row_of_the_sobol_design_is_its_own_point(example):
    found = example("sobol_design.py")
    assert found["throughput"].shape == (1024, 4)
    for point in found["design"][::100].to_dict("records"):
        expected = found["throughput"].P1Q0[point.pop("point")]
        assert (
            sensweep.solve(algorithm="P1Q0", threshold=1.05, **point, monte_carlo=False)[
                "throughput"
            ]
            == expected
        )


def test_the_search_prints_a_sweep_that_gives_what_it_claims(example, command, capsys):
    rival = example("protocol_search.py")["rival"]
    printed = capsys.readouterr().out
    Path("found.toml").write_text(printed)
    command("run", "found.toml")
    (row,) = json.loads(command("show", "results/found.parquet", "--format=json").stdout)
    assert row["pu_interference_max"] <= 0.01 and row["mc_verdict"] == "agrees"
    assert printed.startswith(f"# {row['throughput'] / 1e3:.0f} kbit/s")
    assert row["throughput"] > rival["throughput"][0]


def test_the_notebook_runs_without_a_warning_and_bears_out_its_text(repository):
    notebook = nbformat.read(repository / "examples/tour.ipynb", as_version=4)
    claims = """
        assert sensweep.solve(**hopeful | {"snr_db": -10})["pu_interference_max"] > 0.05
        for day in days:
            own = winner.inputs(0) | {"bands": {day: study["bands"][day]}, "band": day}
            rows = sensweep.run(**own | {"snr_db": [-10, -7]}, monte_carlo=False)
            assert max(rows["pu_interference_max"]) <= 0.05
    """
    notebook.cells.append(nbformat.v4.new_code_cell(textwrap.dedent(claims)))
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any(
        "Worst-case" in output.get("data", {}).get("image/svg+xml", "") for output in outputs
    )
    assert "Warning" not in str(outputs)
    assert Path("results/tour.pdf").read_bytes().startswith(b"%PDF")
