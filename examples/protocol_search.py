"""A random search over protocols, for the most throughput at 1% interference.

It draws small tables of modes, and improves each a little at a time. It prints the
winner as a section for a sweep file, with what that was compared with.
"""

import json
import random
from typing import Any

import sensweep

SITE: dict[str, Any] = {"channels": 6, "snr_db": -10, "monte_carlo": False}
MOST_INTERFERENCE = 0.01
MODES = ["a", "b", "c"]
STARTS, STEPS = 10, 400
# The stage's test is a choice too, for the search and for the built-in algorithms alike.
STAGE: dict[str, Any] = {
    "sensing_time": ["25us", "50us", "100us", "150us", "200us", "300us", "400us"],
    "p_miss": [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5],
}
chance = random.Random(1)


def draw_mode() -> dict[str, Any]:
    """A mode that tests the channel and branches on it, or one that only sends."""
    if chance.random() < 0.3:
        return {"sends": "always", "slots": chance.randint(1, 4), "next": chance.choice(MODES)}
    test, sends = chance.choice([("stage", "always"), ("stage", "if_clear"), ("long", "never")])
    clear, alarm = chance.choice(MODES), chance.choice([*MODES, "hop"])
    return {"test": test, "sends": sends, "clear": clear, "alarm": alarm}


def draw(key: str) -> Any:
    return draw_mode() if key in MODES else chance.choice(STAGE[key])


def protocol(design: dict[str, Any]) -> dict[str, Any]:
    """The modes that can be reached from the first."""
    reached = MODES[:1]
    for name in reached:
        targets = [design[name].get(key) for key in ["clear", "alarm", "next"]]
        reached += [mode for mode in MODES if mode in targets and mode not in reached]
    return {"start": MODES[0]} | {name: design[name] for name in reached}


def throughput(design: dict[str, Any]) -> float:
    """It is 0 for a design that is no protocol, or that breaks the limit on any channel."""
    stage = {key: design[key] for key in STAGE}
    try:
        row = sensweep.solve(
            algorithm="found", protocols={"found": protocol(design)}, **stage, **SITE
        )
    except sensweep.InputError:
        return 0
    is_allowed = row["status"] == "ok" and row["pu_interference_max"] <= MOST_INTERFERENCE
    return float(row["throughput"]) if is_allowed else 0


def climb() -> dict[str, Any]:
    """Starts at random, and keeps each change of one or two choices that loses nothing."""
    keys = [*MODES, *STAGE]
    best, most = {key: draw(key) for key in keys}, 0.0
    for _ in range(STEPS):
        design = best | {key: draw(key) for key in chance.choices(keys, k=2)}
        if (found := throughput(design)) >= most:
            best, most = design, found
    return best


winner = max((climb() for _ in range(STARTS)), key=throughput)
algorithms = ["P0Q0", "P0Q1", "P1Q0", "P1Q1"]
built_in = sensweep.run(
    algorithm=algorithms, stages=range(1, 5), sends=["always", "if_clear"], **STAGE, **SITE
)
limit = f"pu_interference_max <= {MOST_INTERFERENCE}"
rival = sensweep.best(built_in, maximize="throughput", where=limit)

print(f"""\
# {throughput(winner) / 1e3:.0f} kbit/s with {limit}: the best of {STARTS * STEPS:,} draws of up to {len(MODES)} modes.
# Compared with {len(built_in):,} settings of the four built-in algorithms, on the same stage tests.
# The best of those, {rival["algorithm"][0]}, gives {rival["throughput"][0] / 1e3:.0f} kbit/s.
# Not compared with larger protocols or parallel radios, nor by detection time, energy or any
# other site. A search proves no optimum.
[protocols.found]
start = "{MODES[0]}\"""")
for name, mode in list(protocol(winner).items())[1:]:
    print(name, "= {", ", ".join(f"{key} = {json.dumps(it)}" for key, it in mode.items()), "}")
print('\n[grid]\nalgorithm = "found"')
for key in ["channels", "snr_db", *STAGE]:
    print(key, "=", json.dumps((SITE | winner)[key]))
