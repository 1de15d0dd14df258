"""Parameter sweeps for multi-channel, multi-stage spectrum sensing.

    import sensweep

    row = sensweep.solve(algorithm="P1Q1", stages=4, sensing_time="100us")
    table = sensweep.run(algorithm=["P0Q1", "P1Q1"], stages=range(1, 5))
    winner = sensweep.best(table, maximize="throughput", where="collisions <= 0.02")
    sensweep.plot(table, x="stages", series="algorithm").save("stages.pdf")

`sensweep --help`, in a shell, lists the parameters with their units and defaults.
"""

from ._calls import Findings, Plan, check, plan, run, solve
from ._engine import __version__
from ._errors import InputError, SweepWarning
from ._study import Figure, best, channels, plot, read, report
from ._table import Table

__all__ = [
    "Figure",
    "Findings",
    "InputError",
    "Plan",
    "SweepWarning",
    "Table",
    "__version__",
    "best",
    "channels",
    "check",
    "plan",
    "plot",
    "read",
    "report",
    "run",
    "solve",
]

# Tracebacks, help and pickles then use the public names.
for _name in set(__all__) - {"__version__"}:
    globals()[_name].__module__ = __name__
