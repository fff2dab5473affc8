"""Users' own evaluators, for the tests."""

import os
import time
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem

from searchspaces import Choice, Continuous, Range, Space


class Zdt1:
    metrics = objectives = ("f1", "f2")
    problem = get_problem("zdt1", n_var=10)
    space = Space([Continuous(f"x{i}", 0, 1) for i in range(10)])

    def evaluate(self, designs):
        costs = self.problem.evaluate(np.column_stack([designs[name] for name in self.space.names]))
        return dict(zip(self.metrics, costs.T, strict=True))


class Dtlz2(Zdt1):
    metrics = objectives = ("f1", "f2", "f3")
    problem = get_problem("dtlz2", n_var=10, n_obj=3)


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
    """Slow enough to be killed in the middle of a search."""

    space = Space([*Bowl.space, Range("z", 0, 9)])

    def __init__(self, seconds=0.001):
        super().__init__()
        self.seconds = seconds

    def evaluate(self, designs):
        time.sleep(self.seconds * designs.count)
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
