from evaluators.routing.budget import Budget
from evaluators.routing.heuristics.recombine import recombine
from evaluators.routing.problem import Route
from tests.evaluators.routing.cases import on_a_line


def test_recombining_takes_the_good_halves_of_two_plans():
    problem = on_a_line([5, 6, -5, -6], [5] * 4)
    start = [Route(0, (1, 2)), Route(0, (3,)), Route(0, (4,))]
    assert problem.cost(recombine(problem, [(1,), (2,), (3, 4), (1, 3)], start, Budget(), 100)) == 24
