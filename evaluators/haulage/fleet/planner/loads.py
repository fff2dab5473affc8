"""Changes to the loads of a whole fleet's days."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from evaluators.arrays import Records
from evaluators.haulage.fleet.search.days import Day, Errand
from evaluators.haulage.fleet.search.problem import CALL


def evened(fleet: Sequence[Day]) -> list[Day]:
    """Each flow in equal loads. They may need fewer containers than full loads and a rest, or fit together better."""
    pieces: dict[int, list[float]] = defaultdict(list)
    for errand in (errand for day in fleet for errand in day):
        pieces[errand.flow].append(errand.tonnes)
    means = {flow: round(sum(tonnes) / len(tonnes), 11) for flow, tonnes in pieces.items()}
    return [tuple(errand._replace(tonnes=means[errand.flow]) for errand in day) for day in fleet]


def trimmed(fleet: Sequence[Day], flows: Records) -> list[Day]:
    """The days without what they carry twice. A day may be left with nothing."""
    pieces: dict[int, list[tuple[float, int, int]]] = defaultdict(list)
    for number, day in enumerate(fleet):
        for at, (flow, _, tonnes) in enumerate(day):
            if flow != CALL:
                pieces[flow].append((tonnes, number, at))
    days = [list(day) for day in fleet]
    for flow, listed in pieces.items():
        wanted_t, carried_t = float(flows["tonnes"][flow]), sum(tonnes for tonnes, _, _ in listed)
        if carried_t <= wanted_t * (1 + 1e-9):
            continue
        for tonnes, number, at in sorted(listed, key=lambda piece: (piece[0], len(fleet[piece[1]]))):
            is_spare = carried_t - tonnes >= wanted_t * (1 - 1e-9)
            carried_t -= tonnes if is_spare else 0.0
            days[number][at] = days[number][at]._replace(
                tonnes=0.0 if is_spare else round(tonnes * wanted_t / carried_t, 11)
            )
    return [
        day if tuple(new) == day else _without_idle_errands(new, flows) for day, new in zip(fleet, days, strict=True)
    ]


def shortened(day: Day, flows: Records) -> Iterator[Day]:
    """The day without its lightest load, then without the next lightest too, and so on while any is left."""
    while len(loads := [at for at, errand in enumerate(day) if errand.flow != CALL]) > 1:
        at = min(loads, key=lambda at: day[at].tonnes)
        day = _without_idle_errands([*day[:at], day[at]._replace(tonnes=0.0), *day[at + 1 :]], flows)
        yield day


def _without_idle_errands(errands: Sequence[Errand], flows: Records) -> Day:
    kept = [errand for errand in errands if errand.flow == CALL or errand.tonnes > 0]
    if len(kept) == len(errands):
        return tuple(kept)
    needed = set()
    for at, errand in enumerate(kept):
        if errand.flow != CALL:
            hub = Errand(CALL, int(flows["hub"][errand.flow]))
            others = range(at, -1, -1) if flows["outbound"][errand.flow] else range(at, len(kept))
            needed |= {at, next(other for other in others if kept[other] == hub)}
    return tuple(kept[at] for at in sorted(needed))
