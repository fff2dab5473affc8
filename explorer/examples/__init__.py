"""Example studies, and editable copies of them."""

import json
import math
import re
import shutil
from pathlib import Path

from evaluators.errors import InputError, unknown

_HERE = Path(__file__).parent
EXAMPLES = ("dryport", "shuttle", "transition", "parcels", "corridor")


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    return _HERE / name


def write_example(
    name: str, folder: Path, road: Path | None = None, tonnes: float | None = None, flows: Path | None = None
) -> list[str]:
    """Copies an example; a shuttle with the user's road, tonnage or table of flows. Returns what was understood."""
    source = example_folder(name)
    files = {path.relative_to(source).as_posix(): path for path in source.rglob("*") if path.is_file()}
    text, notes = (source / "study.toml").read_text(encoding="utf-8"), list[str]()
    if name != "shuttle" and (road or flows or tonnes is not None):
        raise InputError(f"--road, --tonnes and --flows are for the shuttle example, not for {name}")
    if flows and tonnes is not None:
        raise InputError("give --tonnes or --flows, not both")
    if road:
        from evaluators.readers.files import Source
        from evaluators.readers.roads import read_road

        notes.append(read_road(Source.read(road, road.name)).summary())
        del files["stand-in-road.csv"]
        files[road.name] = road
        text = re.sub(r"(?m)^file = .*$", lambda _: f"file = {_quoted(road.name)}", text)
    if tonnes is not None:
        if not (math.isfinite(tonnes) and tonnes > 0):
            raise InputError(f"--tonnes = {tonnes:g} must be above 0: the freight of one working day")
        text = re.sub(r"mass_t_per_day = [\d.]+", f"mass_t_per_day = {tonnes:.15g}", text, count=1)
    if flows:
        book = re.sub(r"(?i)(\.xls[xm])#.+", r"\1", flows.name)  # Without the name of a sheet.
        files[book] = flows.with_name(book)
        text = _with_flows(text, flows, notes)
    if taken := [file for file in files if (folder / file).exists() and not (folder / file).samefile(files[file])]:
        raise InputError(f"{folder / taken[0]} exists, and is left as it is. Choose another folder")
    for file, path in files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / file).exists():
            shutil.copyfile(path, folder / file)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return notes


def _with_flows(text: str, flows: Path, notes: list[str]) -> str:
    from evaluators.haulage.inputs import Flow
    from evaluators.readers.files import Files
    from evaluators.readers.tables import name_key, read_rows

    rows = read_rows(Files(flows.parent, study="init").read(flows.name, "--flows"), Flow, notes.append)
    names = [name for row in rows for name in (row.origin, row.destination)]
    sites = [
        name for key in dict.fromkeys(map(name_key, names)) for name in [next(n for n in names if name_key(n) == key)]
    ]
    if len(sites) != 2:
        raise InputError(
            f"{flows.name} has the sites {', '.join(sites)}, and a shuttle has two. For a network, leave out --flows, "
            f"set flows = {_quoted(flows.name)} in study.toml, and list a road for each link"
        )
    notes.append(f"The road is taken to run from {sites[0]} to {sites[1]}.")
    text = re.sub(r"(?ms)^flows = \[.*?^\]", lambda _: f"flows = {_quoted(flows.name)}", text)
    renamed = {'"Depot"': _quoted(sites[0]), '"Customer"': _quoted(sites[1])}
    return re.sub('"Depot"|"Customer"', lambda match: renamed[match[0]], text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
