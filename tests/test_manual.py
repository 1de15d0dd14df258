"""Every page of the manual works as it is written, and every link in it leads somewhere.

A page is followed from top to bottom, in an empty folder that has a clone's `examples/`:

- A `toml` block opens with `# NAME.toml`. It is saved under that name, and must be a valid sweep. If
  a command has already written that file, the block must be an excerpt of it.
- Each command of an `sh` block is run. It must exit with 0, unless it ends in `# exits with N`.
- The lines of a `text` block must be, in order, among those that the `sh` block before it printed.
- The `python` blocks run as one script, after the commands.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
# Commands that need a build or a cluster.
LEFT_TO_OTHER_TARGETS = (
    "pip install",  # make test-install
    "sensweep submit",  # make test-cluster
    "cargo run",  # make lint compiles the examples
    "make bench",
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def shell(executable, tmp_path):
    """Runs a command in the test's folder, and gives all that it printed."""

    def run(command, code=0):
        finished = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=tmp_path,
            env=os.environ | {"PATH": f"{executable.parent}{os.pathsep}{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )
        assert finished.returncode == code, f"{command}\n{finished.stdout}"
        return finished.stdout

    return run


def commands(block):
    """Each command with its exit code."""
    for line in block.replace("\\\n", "").splitlines():
        if line and not line.startswith(("#", *LEFT_TO_OTHER_TARGETS)):
            code = re.search(r"# exits with (\d+)$", line)
            yield line, int(code[1]) if code else 0


def is_among(shown, printed):
    remaining = (line.split() for line in printed.splitlines())
    return all(line.split() in remaining for line in shown.splitlines())


def is_excerpt(part, whole):
    if not isinstance(part, dict):
        return part == whole
    return all(key in whole and is_excerpt(value, whole[key]) for key, value in part.items())


@each_page
def test_a_page_works_as_it_is_written(page, shell, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script, printed, sweeps = "", "", []
    for language, body in BLOCK.findall(page.read_text()):
        assert language in {"toml", "sh", "text", "python"}, f"nothing runs this block:\n{body}"
        if language == "toml":
            name = re.match(r"# (\S+\.toml)\n", body)
            assert name, f"this sweep has no name:\n{body}"
            sweep = tmp_path / name[1]
            if sweep.exists():
                assert is_excerpt(tomllib.loads(body), tomllib.loads(sweep.read_text())), body
            else:
                sweep.write_text(body)
                sweeps.append(sweep)
        elif language == "sh":
            printed = "".join(shell(*command) for command in commands(body))
        elif language == "text":
            assert is_among(body, printed), f"{body}\nis not in\n{printed}"
        else:
            script += body
    for sweep in sweeps:
        if not (tmp_path / "results" / f"{sweep.stem}.parquet").exists():
            assert "warning" not in shell(f"sensweep run {sweep.name} --no-monte-carlo")
    if script:
        shell([sys.executable, "-c", script])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text())


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors(file), f"{target}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) <= {ROOT / target for target, _ in links(readme)}
