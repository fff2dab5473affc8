"""Small studies, for the tests."""

from evaluators.readers.files import Files
from explorer.study.study import Study

TINY = """
name = "Tiny"
flows = [{ from = "Depot", to = "Mill", mass_t_per_day = 90 }]
roads = [{ from = "Depot", to = "Mill", distance_km = 60, speed_kmh = 70 }]

[scenario]
diesel_price = 1.9

[space]
chassis = "semi40"
engine = ["D11", "D13"]
motor = "M210"
motors = 2
pack = "LFP207"
packs = [1, 2, 3]
charger_kw = [0, 50, 150]
handling = ["wait", "swap"]
"""


def write(folder, text=TINY):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder


def own(folder, name, extra=""):
    return write(folder, f'model = "tests.explorer.evaluators:{name}"\n{extra}')


def own_study(name, **search):
    return Study({"model": f"tests.explorer.evaluators:{name}", "search": search}, Files(None))
