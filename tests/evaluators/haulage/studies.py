"""Tiny studies whose results can be worked out by hand."""

from evaluators.readers.files import Files
from explorer.study.study import Study

DIESEL = {"powertrain": "diesel", "engine": "D11"}
ELECTRIC = {"powertrain": "electric", "motor": "M210", "motors": 2, "pack": "LFP207", "packs": 2, "charger_kw": 0}
HYBRID = DIESEL | ELECTRIC | {"powertrain": "hybrid", "pack": "NMC90", "packs": 1}


def road(origin, destination, km=50, **more):
    return {"from": origin, "to": destination, **({} if "file" in more else {"distance_km": km}), **more}


def flow(origin, destination, tonnes, m3=None):
    return {"from": origin, "to": destination, "mass_t_per_day": tonnes, **({"volume_m3_per_day": m3} if m3 else {})}


def profile(*points):
    """A road file through points of metres, metres of height, and optionally km/h and seconds of stop."""
    names = ["distance_m", "elevation_m", "speed_kmh", "stop_s"][: len(points[0])]
    return "\n".join(",".join(map(str, row)) for row in [names, *points]).encode()


def study(contents=None, **keys):
    """By default, 40 t a day over 50 level km from A to B: two trips of a 40 t truck."""
    document = {"roads": [road("A", "B")], "flows": [flow("A", "B", 40, 132)], "space": {"chassis": ["semi40"]}}
    return Study(document | keys, Files(None, contents, "study.toml"))


def explained(case, design, **settings):
    return case.explain({"handling": "wait"} | design | settings)


def metrics(case, design, **settings):
    return explained(case, design, **settings).metrics
