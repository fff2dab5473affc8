"""Users' own evaluators, for the tests."""

import os
import signal
import time
from functools import cached_property
from pathlib import Path

import numpy as np

from searchspaces import Choice, Continuous, Range, Space


def _pymoo_problem(name, **options):
    from pymoo.problems import get_problem  # Each worker imports this file, and most need no pymoo.

    return get_problem(name, n_var=10, **options)


class Zdt1:
    metrics = objectives = ("f1", "f2")
    space = Space([Continuous(f"x{i}", 0, 1) for i in range(10)])

    @cached_property
    def problem(self):
        return _pymoo_problem("zdt1")

    def evaluate(self, designs):
        costs = self.problem.evaluate(np.column_stack([designs[name] for name in self.space.names]))
        return dict(zip(self.metrics, costs.T, strict=True))


class Dtlz2(Zdt1):
    metrics = objectives = ("f1", "f2", "f3")

    @cached_property
    def problem(self):
        return _pymoo_problem("dtlz2", n_obj=3)


class Bowl:
    """Cheapest at x = 7, y = 3 with a plain lid. Designs with x + y < 4 are infeasible, though they look cheap."""

    space = Space(
        [
            Choice("lid", ["plain", "=fancy"]),
            Range("x", 0, 19),
            Range("y", 0, 19),
            Range("trim", 1, 3, when={"lid": ["=fancy"]}),
        ]
    )
    metrics = ("cost", "weight", "violation_size")
    objectives = ("cost", "weight")

    def __init__(self, offset=10.0, log=""):
        self.offset, self.log = offset, log

    def evaluate(self, designs):
        x, y = designs["x"], designs["y"]
        if self.log:
            with Path(self.log).open("a") as file:
                file.writelines(f"{designs.row(row)}\n" for row in range(designs.count))
        cost = (x - 7) ** 2 + (y - 3) ** 2 + designs["trim"] + self.offset - 100 * (x + y < 4)
        return {"cost": cost, "weight": x + y - designs["trim"] / 2, "violation_size": np.maximum(4 - x - y, 0)}


class Faulty(Bowl):
    def evaluate(self, designs):
        if ((designs["x"] == 7) & (designs["y"] == 3)).any():
            raise ZeroDivisionError("seven and three")
        columns = super().evaluate(designs)
        return columns | {"cost": np.where(designs["x"] == 6, np.nan, columns["cost"])}


class Slow(Bowl):
    """Slow enough to be killed in the middle of a search. A ``harmless`` one gives the same results at once."""

    space = Space([*Bowl.space, Range("z", 0, 9)])

    def __init__(self, seconds=0.001, harmless=False):
        super().__init__()
        self.seconds, self.harmless = seconds, harmless

    def evaluate(self, designs):
        time.sleep(0 if self.harmless else self.seconds * designs.count)
        columns = super().evaluate(designs)
        return columns | {"cost": columns["cost"] + np.sin(designs["z"] * 7.0 + designs["x"])}


class Solver:
    """One design at a time. x = 2 hangs for ever, and x = 4 kills its worker the first time."""

    solver_bound = True
    space = Space([Range("x", 0, 5)])
    metrics = objectives = ("cost",)

    def __init__(self, marker="", hangs=False):
        self.marker, self.hangs = Path(marker), hangs

    def evaluate(self, designs):
        assert designs.count == 1
        if designs["x"][0] == 2 and self.hangs:
            time.sleep(3600)
        if designs["x"][0] == 4 and not self.marker.exists():
            self.marker.touch()
            os._exit(1)
        return {"cost": (designs["x"] - 3.8) ** 2}


class SlowToCall(Bowl):
    """Takes as long for one design as for thousands, as a simulation that steps a whole batch at once does."""

    def __init__(self, log=""):
        super().__init__()
        self.calls = Path(log)

    def evaluate(self, designs):
        time.sleep(0.05)
        with self.calls.open("a") as file:
            file.write(f"{designs.count}\n")
        return super().evaluate(designs)


class Crashing(Bowl):
    """The designs with x = 7 and y = 3 end their process, or hang. While the file ``cause`` exists, x = 5 raises."""

    space = Space([Range("x", 0, 9), Range("y", 0, 9), Range("trim", 0, 0)])

    def __init__(self, hangs=False, crashes=True, cause=""):
        super().__init__()
        self.hangs, self.crashes, self.cause = hangs, crashes, cause

    def evaluate(self, designs):
        if self.crashes and ((designs["x"] == 7) & (designs["y"] == 3)).any():
            time.sleep(3600 if self.hangs else 0)
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.cause and Path(self.cause).exists() and (designs["x"] == 5).any():
            raise ConnectionError("no licence")
        return super().evaluate(designs)


class SlowWithACrash(Slow):
    """In the first cell of the fault test's sweep, one design ends its process."""

    def evaluate(self, designs):
        culprit = (designs["x"] == 7) & (designs["y"] == 3) & (designs["z"] == 2) & (designs["lid"] == "plain")
        if self.seconds == 0.00035 and culprit.any():
            if self.harmless:
                raise SystemError("the process would end here")
            os._exit(1)
        return super().evaluate(designs)


class Watched(Zdt1):
    """Tells which process evaluated each design, and what that process was given."""

    metrics = ("f1", "f2", "process", "threads", "gpu")

    def __init__(self, seconds=0.0):
        self.seconds = seconds

    def evaluate(self, designs):
        time.sleep(self.seconds * designs.count)
        costs = self.problem.evaluate(np.column_stack([designs[name] for name in self.space.names]))
        threads, gpu = os.environ.get("OMP_NUM_THREADS", 0), os.environ.get("CUDA_VISIBLE_DEVICES") or -1
        return dict(zip(self.metrics, [*costs.T, os.getpid(), int(threads), int(gpu)], strict=True))


class DearBowl(Bowl):
    solver_bound = True


class Converging:
    """Its value settles in five steps, as a solver's would. It gives nothing once it is told to stop."""

    solver_bound = True
    space = Space([Range("x", 0, 99)])
    metrics, objectives = ("cost", "size"), ("cost",)

    @staticmethod
    def curve(x):
        return [float(np.sin(1.7 * x) + np.cos(5.0 * x) / 2**step) for step in range(5)]

    def evaluate(self, designs, report):
        for step, value in enumerate(self.curve(designs["x"][0])):
            if report(step, value):
                return None
        return {"cost": value, "size": designs["x"]}


class WatchedGrid:
    space = Space([Range("x", 0, 19), Range("y", 0, 9)])
    metrics, objectives = ("cost", "process"), ("cost",)

    def __init__(self, seconds=0.0):
        self.seconds = seconds

    def evaluate(self, designs):
        time.sleep(self.seconds * designs.count)
        return {"cost": (designs["x"] - 7) ** 2 + designs["y"], "process": np.full(designs.count, os.getpid())}
