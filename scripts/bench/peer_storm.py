"""The Storm model checker as a peer.

Channels are numbered from the radio's own, so a hop rotates them and the channel's index is no part
of the state. A slot is cut into N + 1 steps, one for each channel and one for the radio, so that a
state has at most 4 successors, not 2^N. One stationary distribution gives both metrics.

A route that ends in `-parametric` builds the chain once, with `pu_arrival` left open as in a sweep.
It is timed for putting in a job's value and solving.
"""

import itertools
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import stormpy
import stormpy.pars
from peer import Job, serve


def radio_command(job: Job, in_stage: bool, busy: bool, frame_on: bool) -> list[str]:
    """The radio's step, as PRISM commands for one kind of mode, channel state and traffic state."""
    last, quiet, pre_sensing = job.stages, job.stages + 1, job.stages + 2
    if in_stage:
        alarm = 1 - job.p_miss if busy else job.p_false_alarm
    else:
        alarm = 1 - job.p_miss_long if busy else job.p_false_alarm_long
    arrives = 1 - job.su_departure if frame_on else job.su_arrival
    rotate = "".join(f" & (c{k}'=c{(k + 1) % job.channels})" for k in range(job.channels))

    def command(modes: str, outcomes: list[tuple[float, str, bool, str]], queued: bool) -> str:
        """Each outcome is a chance, the next mode, whether it sends, and other updates."""
        updates = []
        for frame, frame_chance in enumerate([1 - arrives, arrives]):
            branches = outcomes if queued or frame else [(1.0, "0", False, "")]
            updates += [
                f"{frame_chance * chance!r}: (step'=0) & (frame'={frame}) & (mode'={mode})"
                f" & (queue'=min(queue+{frame}-{int(sends)}, {job.buffer})){others}"
                for chance, mode, sends, others in branches
                if frame_chance * chance > 0
            ]
        guard = f"step={job.channels} & {modes} & c0={int(busy)} & frame={int(frame_on)}"
        return f"[] {guard} & queue{'>' if queued else '='}0 -> {' + '.join(updates)};"

    clear = (1 - alarm, "1", True, "")
    if in_stage:
        cases = {
            f"mode>0 & mode<{last}": [clear, (alarm, "mode+1", True, "")],
            f"mode={last}": [clear, (alarm, str(quiet), False, "")],
        }
    else:
        cases = {
            "mode=0": [(1.0, str(pre_sensing), False, "")],
            f"mode>{last}": [clear, (alarm, str(pre_sensing), False, rotate)],
        }
    queues = [False, True] if job.buffer else [False]
    return [command(modes, cases[modes], queued) for modes in cases for queued in queues]


def prism_text(job: Job, is_parametric: bool) -> str:
    """The chain. Mode 0 is idle, 1 to S are the stages, then come quiet and pre-sensing."""
    n, both = job.channels, (False, True)
    lines = [
        "dtmc",
        "const double arrival;" if is_parametric else f"const double arrival = {job.pu_arrival!r};",
        "module radio",
        f"step: [0..{n}] init 0; mode: [0..{job.stages + 2}] init {job.stages + 2};",
        f"frame: [0..1] init 1; queue: [0..{job.buffer}] init 0;",
        *(f"c{k}: [0..1] init 0;" for k in range(n)),
    ]
    for k in range(n):
        for state, flips in enumerate(["arrival", repr(job.pu_departure)]):
            lines.append(
                f"[] step={k} & c{k}={state} -> {flips}: (step'={k + 1}) & (c{k}'={1 - state})"
                f" + (1 - {flips}): (step'={k + 1});"
            )
    for in_stage, busy, frame_on in itertools.product(both, both, both):
        lines += radio_command(job, in_stage, busy, frame_on)
    lines.append("endmodule")
    for name, state in [("delivered", 0), ("collided", 1)]:
        sending = f"step={n} & mode>0 & mode<={job.stages}"
        lines.append(f'rewards "{name}" {sending} & c0={state}: {n + 1}; endrewards')
    return "\n".join(lines)


def build(job: Job, is_parametric: bool) -> tuple[Any, Any]:
    """The model, and the queries for the two metrics."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chain.prism")
        path.write_text(prism_text(job, is_parametric))
        program = stormpy.parse_prism_program(str(path))
    queries = stormpy.parse_properties('R{"delivered"}=? [LRA]; R{"collided"}=? [LRA]', program)
    builder = (
        stormpy.build_model[stormpy.RationalFunction] if is_parametric else stormpy.build_model
    )
    return builder(program, queries), queries


@cache
def prepare(job: Job, route: str) -> tuple[Any, Any, Any] | None:
    """For a parametric route: the instantiator, its one parameter, and the queries."""
    if not route.endswith("-parametric"):
        return None
    model, queries = build(job, is_parametric=True)
    (arrival,) = model.collect_all_parameters()
    return stormpy.pars.ModelInstantiator(model), arrival, queries


def solve(job: Job, route: str) -> tuple[float, float]:
    """Get the chain, and solve it by a route such as `lu-law` or `sound-rewards-parametric`."""
    if prepared := prepare(job, route):
        instantiator, arrival, queries = prepared
        value = stormpy.RationalFunctionCoefficient(job.pu_arrival)
        model = instantiator.instantiate({arrival: value})
    else:
        model, queries = build(job, is_parametric=False)
    solver, question = route.split("-")[:2]
    if solver == "sound":
        environment = stormpy.environments.sound()
    else:
        environment = stormpy.Environment()
        eigen = stormpy.environments.EquationSolverType.EIGEN
        environment.solver().set_linear_equation_solver_type(eigen)
        # Without this, Eigen iterates and is off in the sixth digit. The numbers stay doubles.
        environment.solver().force_exact = True
    if question == "law":
        law = stormpy.analysis.compute_steady_state_distribution(model, environment=environment)
        chances = np.array(law.get_finite_value_vector())
        delivered, collided = (
            chances @ model.reward_models[name].state_rewards for name in ("delivered", "collided")
        )
    else:
        delivered, collided = (
            stormpy.model_checking(model, query, environment=environment)[0] for query in queries
        )
    return float(delivered), float(collided)


if __name__ == "__main__":
    serve(solve, f"stormpy {stormpy.__version__}", prepare)
