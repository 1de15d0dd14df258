"""Measure sensweep beside its peers, and print the results as Markdown tables.

Run it on an idle machine. With no section named, all of them run. A missed target is marked in its
table; the exit code is 1 only if a program fails or the answers differ.
"""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
from pathlib import Path

import captures
import reach
import scale
import slow
import speed
import wide
import worst_case
from ours import BenchError, Sensweep

SECTIONS = {
    "speed": speed,
    "wide": wide,
    "slow": slow,
    "captures": captures,
    "reach": reach,
    "scale": scale,
    "worst": worst_case,
}


def processor() -> str:
    """The processor's model, or failing that its architecture."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.machine()


def main() -> int:
    """Run the sections that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensweep", required=True, metavar="PATH", help="a release executable")
    for name, section in SECTIONS.items():
        parser.add_argument(f"--{name}", action="store_true", help=section.__doc__)
    parser.add_argument("--quick", action="store_true", help="Only the smaller jobs and sweeps.")
    options = parser.parse_args()
    executable = shutil.which(options.sensweep)
    if executable is None:
        parser.error(f"{options.sensweep} is not an executable; run `cargo build --release`")

    print(f"Measured on {processor()}, {os.cpu_count()} cores, {platform.system()}.\n", flush=True)
    failed = False
    for name in [name for name in SECTIONS if getattr(options, name)] or SECTIONS:
        with tempfile.TemporaryDirectory(prefix="sensweep-bench-") as folder:
            sensweep = Sensweep(Path(executable).resolve(), Path(folder))
            try:
                SECTIONS[name].measure(sensweep, options.quick)
            except BenchError as error:
                print(f"error in {name}: {error}", file=sys.stderr)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
