"""The command that puts a haulage run's fleet together again."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from explorer.cli.options import Address, Json, RunArgument, Set, Verbose, Workers


def fleet(
    run: RunArgument,
    max_co2_t: Annotated[float | None, typer.Option(help="The most CO2 in a year.")] = None,
    max_capital: Annotated[float | None, typer.Option(help="The most to pay for vehicles and equipment.")] = None,
    max_site_kw: Annotated[
        list[str] | None, typer.Option(metavar="KW|SITE=KW", help="The most grid power at every site, or at one.")
    ] = None,
    min_electric_share: Annotated[float | None, typer.Option(help="The least fraction of electric vehicles.")] = None,
    max_types: Annotated[int | None, typer.Option(help="The most vehicle types.")] = None,
    own_vehicle: Annotated[
        list[str] | None, typer.Option(help="Owned already: count=2,truck=NAME or count=2,chassis=semi40,engine=D13.")
    ] = None,
    own_charger: Annotated[
        list[str] | None, typer.Option(help="Owned already: site=Depot,power_kw=150,count=1.")
    ] = None,
    no_sharing: Annotated[
        bool, typer.Option("--no-sharing", help="Buy equipment for each design, as the paper does.")
    ] = False,
    uncertain: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="A range for a price, demand_factor or cycle_life."),
    ] = None,
    effort: Annotated[float | None, typer.Option(help="Search so many times longer than usual.")] = None,
    front: Annotated[bool, typer.Option("--front", help="Also the fleets from the cheapest to the cleanest.")] = False,
    cell: Annotated[
        list[str] | None, typer.Option("--cell", metavar="AXIS=VALUE", help="For a study with axes.")
    ] = None,
    settings: Set = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Write a report as .html, a map as .geojson, or a .json, .csv, .parquet, .xlsx or .mps file.",
        ),
    ] = None,
    workers: Workers = None,
    address: Address = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Assemble the fleet again, under other limits or prices."""
    from evaluators.errors import InputError
    from explorer.builtin.haulage.stage import fleet_printout
    from explorer.builtin.haulage.what_if import reassemble
    from explorer.cli.printing import print_json, unbroken
    from explorer.cli.progress import progress
    from explorer.cli.screen import Screen
    from explorer.execution.stage_workers import StageWorkers
    from explorer.store.folder import RunFolder
    from explorer.study.overrides import parse_settings, parse_value

    def rows(texts: list[str] | None) -> list[dict[str, Any]] | None:
        return [parse_settings(re.split(r",(?=\s*\w+=)", text)) for text in texts] if texts else None

    site_kw = None
    if max_site_kw:
        if len(max_site_kw) > 1 and not all("=" in text for text in max_site_kw):
            raise InputError("--max-site-kw takes one number for all sites, or SITE=KW for each of several")
        site_kw = parse_settings(max_site_kw) if "=" in max_site_kw[0] else parse_value(max_site_kw[0])
    limits = {"max_co2_t": max_co2_t, "max_capital": max_capital, "max_site_kw": site_kw, "max_types": max_types}
    limits["effort"] = effort
    limits |= {"min_electric_share": min_electric_share, "sharing": False if no_sharing else None}
    limits |= {"owned_vehicles": rows(own_vehicle), "owned_chargers": rows(own_charger)}
    for name, ends in parse_settings(uncertain or []).items():
        limits[f"uncertainty.{name}"] = [parse_value(end) for end in ends.split(":")] if isinstance(ends, str) else ends
    overrides, point = parse_settings(settings or []), parse_settings(cell or [])
    screen = Screen(verbose or json)
    with progress("Planning the fleet", screen.log), StageWorkers(address, workers, say=screen.note) as pool:
        result = reassemble(run, limits, overrides, point, front=front, output=output, say=screen.note, workers=pool)
    if json:
        print_json(result)
    else:
        study = RunFolder(run).study(overrides)
        screen.show(fleet_printout(result, study), study, [f"Wrote {unbroken(output)}."] if output else [])
