"""Forms of a choice that are timetabled too where its own timetable proves dear."""

from evaluators.haulage.fleet.planner.planner import Helpers, Planner
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.search.days import Errand
from evaluators.haulage.fleet.search.problem import CALL
from tests.evaluators.haulage.fleet.operations.contracts import VOLT, contract, to
from tests.evaluators.haulage.fleet.random_studies import study_of


def test_a_truck_that_charges_only_by_day_is_also_tried_with_a_plug_at_night():
    """The program has no clock, so it does not see the peak that charging by day adds to that of other trucks."""
    study = study_of(contract([to("A", 20)], {"A": 50}, trucks=[VOLT]))
    planner, request = Planner(study.model, [], study.goal, Helpers()), Request(["Depot", "A"])
    by_day = planner.kinds.first(request)[0]._replace(chargers=(("A", 350.0),), night_kw=0.0)
    duty = planner.maker.make(by_day, (Errand(CALL, site=0, tonnes=0.0), Errand(flow=0, site=1, tonnes=20.0)))
    assert duty.night_hold is None
    (calmer,) = planner.chooser.calmer(request, planner.chooser._exactly(request, {duty: 1}))
    # About 90 kWh in a night of 21 h need no more than the catalogue's smallest plug.
    smallest_kw = study.model.catalogue.charger_sizes.min()
    assert [(unit.pool.site, unit.kw) for unit in calmer.units] == [("Depot", smallest_kw)]
