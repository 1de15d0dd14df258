"""The README and the tutorials work as they are written, and every link in the manual leads somewhere.

A page is followed from top to bottom in an empty folder that has a clone's `sweeps/` and `examples/`:

- a `toml` block that opens with `# NAME.toml` is saved under that name;
- each `sensweep`, `printf` or `python3` command of an `sh` block is run;
- each line of a `text` block just after one must be in what those commands printed;
- the `python` blocks run as one script, after the commands.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FOLLOWED = ["README.md"] + [
    f"docs/{name}.md"
    for name in ["captures", "design", "protocols", "bands", "python", "detector", "paper"]
]
# These begin from the result of the paper's first sweep.
FOLLOWED_AFTER_STAGES = ["docs/figures.md", "docs/queries.md"]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?=(\n```text)?)", re.DOTALL | re.MULTILINE)


def run(command, folder, executable, **options):
    path = f"{executable.parent}{os.pathsep}{os.environ['PATH']}"
    finished = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
        **options,
    )
    # `best` exits with 1 for a group with no feasible row, which a page may well show.
    is_answer = finished.returncode == 1 and "no feasible row" in finished.stdout
    assert finished.returncode == 0 or is_answer, f"{command}\n{finished.stdout}"
    return finished.stdout


def words(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("page", FOLLOWED + FOLLOWED_AFTER_STAGES)
def test_a_page_works_as_it_is_written(page, executable, sensweep, tmp_path):
    for folder in ["sweeps", "examples"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    if page in FOLLOWED_AFTER_STAGES:
        sensweep("run", "sweeps/stages.toml")
    script, printed, commands = "", None, 0
    for language, body, shows_output in BLOCK.findall((ROOT / page).read_text()):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", body)):
            (tmp_path / name[1]).write_text(body)
        elif language == "python":
            script += body
        elif language == "sh":
            lines = re.findall(
                r"^(?:sensweep|printf|python3) .*", body.replace("\\\n", ""), re.MULTILINE
            )
            output = "".join(run(line, tmp_path, executable, shell=True) for line in lines)
            printed, commands = words(output) if shows_output else None, commands + len(lines)
        elif language == "text" and printed is not None:
            assert all(line in printed for line in words(body)), f"{body}\n{printed}"
            printed = None
    assert commands or script
    if script:
        run([sys.executable, "-c", script], tmp_path, executable)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors(file), f"{target}#{anchor}"
