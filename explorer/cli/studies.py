"""Commands that make, check and run a study."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from explorer.cli.options import (
    Address,
    Budget,
    Json,
    Keep,
    Method,
    Out,
    Samples,
    Seed,
    Set,
    Start,
    StudyArgument,
    Verbose,
    Workers,
)
from explorer.cli.starter_options import with_starter_options
from explorer.study.registry import examples

_SHOWN_SEARCHES = 12


@with_starter_options
def init(
    example: Annotated[str, typer.Argument(help=f"One of: {', '.join(examples())}.")],
    folder: Annotated[str, typer.Argument(metavar="DIR")],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=TITLE",
            help="Reads your file's column TITLE as NAME. With two files, say which is meant, as in trucks.NAME.",
        ),
    ] = None,
    own_catalogue: Annotated[
        bool, typer.Option("--own-catalogue", help="Gives the study a copy of its country's catalogue, to change.")
    ] = False,
    **options: Any,
) -> None:
    """Write an editable, commented study."""
    import shlex

    from evaluators.readers.tables.header import parse_column_names
    from explorer.cli.printing import print_lines, unbroken
    from explorer.store.disk import local_folder
    from explorer.workflows.write_example import write_example

    columns = parse_column_names(column) if column else None
    options |= {"column": columns, "own_catalogue": own_catalogue}
    print_lines(write_example(example, local_folder(folder), options))
    command = unbroken(f"fleet-explorer run {shlex.quote(folder)}")
    print_lines([f"Wrote {unbroken(Path(folder, 'study.toml'))}. Next: {command}"])


def check(
    study: StudyArgument,
    search: Method = None,
    budget: Budget = None,
    samples: Samples = None,
    settings: Set = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Validate a study, and print the size of its space and what will run."""
    from evaluators.explanation import Table
    from evaluators.formatting import listed, shown
    from evaluators.wording import counted
    from explorer.cli.printing import print_json, print_lines, print_tables, warn
    from explorer.output.display import Display
    from explorer.study.overrides import parse_settings
    from explorer.study.summary import study_summary
    from explorer.workflows.open_study import open_study, search_overrides

    opened = open_study(
        study, search_overrides(parse_settings(settings or []), method=search, budget=budget, samples=samples)
    )
    found = study_summary(opened)
    warn(opened.units.lines(found["warnings"]))
    if json:
        print_json(found)
        return
    print_lines(opened.units.lines(found["understood"] if verbose else opened.model.overview()))
    rows = found["searches"]
    shown_rows = rows if verbose else rows[:_SHOWN_SEARCHES]
    title = f"Searches (the first {len(shown_rows)}; --verbose lists all)" if shown_rows != rows else "Searches"
    display = Display.of_study(opened)
    print_tables([Table("searches", title, shown_rows)], display)
    size = "a continuous space" if found["designs"] is None else f"a space of {shown(found['designs'])} designs"
    searches = f"{counted(len(rows), 'search', 'searches')} will make {found['evaluations']:,} evaluations"
    goal = listed([display.aim(objective) for objective in opened.goal.objectives])
    goal += "".join(f", with {limit}" for limit in found["constraints"])
    print_lines(["", f"The study is valid: {size}. {searches}, to find {goal}."])


def run(
    study: StudyArgument,
    out: Out = None,
    search: Method = None,
    budget: Budget = None,
    seed: Seed = None,
    samples: Samples = None,
    workers: Workers = None,
    address: Address = None,
    keep: Keep = None,
    start: Start = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Evaluate the designs that are stored as failed again.")
    ] = False,
    settings: Set = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Search, assemble the fleet if the model has one, and write the report. Run again, it resumes."""
    from explorer.cli.printing import print_json, say
    from explorer.cli.progress import progress
    from explorer.cli.run_summary import print_summary
    from explorer.cli.screen import Screen
    from explorer.study.overrides import parse_settings
    from explorer.workflows.open_study import open_study, out_folder, search_overrides, start_rows
    from explorer.workflows.run_study import run_study

    rows = start_rows(start) if start else None
    overrides = search_overrides(
        parse_settings(settings or []), method=search, budget=budget, seed=seed, samples=samples, keep=keep, start=rows
    )
    folder = out_folder(study, out)
    opened = open_study(study, overrides, to_run=True)
    screen = Screen(verbose or json)
    try:
        # A user's evaluator may print, and stdout is for results.
        with contextlib.redirect_stdout(sys.stderr), progress("Working on the answer", screen.log) as advance:
            summary = run_study(
                opened,
                folder,
                address=address,
                workers=workers,
                progress=advance,
                say=screen.say,
                note=screen.note,
                retry_failed=retry_failed,
            )
    except KeyboardInterrupt:
        say(f"Stopped. What was evaluated is in {folder}; the same command resumes.")
        raise typer.Exit(130) from None
    if json:
        print_json(summary)
    else:
        print_summary(summary, folder, screen, opened)


def submit(
    address: Annotated[str, typer.Option(help="The job server's URL, such as http://127.0.0.1:8265.")],
    study: Annotated[str | None, typer.Argument(help="As for run. Leave it out with --attach.")] = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="A new folder for the run to come back to.")] = None,
    detach: Annotated[bool, typer.Option("--detach", help="Print the job's id and return at once.")] = False,
    attach: Annotated[str | None, typer.Option(metavar="JOB", help="Follow a job that was sent earlier.")] = None,
    python: Annotated[str, typer.Option(help="The Python on the cluster's nodes that has this package.")] = "python",
    search: Method = None,
    budget: Budget = None,
    seed: Seed = None,
    samples: Samples = None,
    workers: Workers = None,
    keep: Keep = None,
    start: Start = None,
    settings: Set = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Run a study as a Ray job, follow its log, and bring its folder back."""
    from clusters.jobs import Jobs
    from evaluators.errors import InputError
    from explorer.cli.printing import print_json, say, warn
    from explorer.cli.run_summary import print_summary
    from explorer.cli.screen import Screen
    from explorer.study.overrides import parse_settings
    from explorer.workflows import submit as submitting
    from explorer.workflows.open_study import open_study, out_folder, search_overrides, start_rows

    rows = start_rows(start) if start else None
    overrides = search_overrides(
        parse_settings(settings or []), method=search, budget=budget, seed=seed, samples=samples, keep=keep, start=rows
    )
    if (study is None) == (attach is None) or (attach and (overrides or workers or detach)):
        raise InputError("give either a STUDY with its options, or --attach JOB with only --address and --out")
    folder = out_folder(study or "", out) if study or out else Path("runs") / Path(str(attach)).name
    if not detach:
        submitting.check_destination(folder)
    opened = open_study(study, overrides) if study else None
    warn(opened.files.warnings if opened else [])
    jobs = Jobs(address, python)
    job = submitting.send(opened, jobs, workers) if opened else str(attach)
    again = f"fleet-explorer submit --address {address} --attach {job} --out {folder}"
    if detach:
        say(f"To follow it: {again}")
        if json:
            print_json({"job": job})
        else:
            print(job)
        return
    try:
        summary = submitting.attach(jobs, job, folder, say)
    except KeyboardInterrupt:
        say(f"Detached; the job goes on. To follow it: {again}")
        raise typer.Exit(130) from None
    if json:
        print_json(summary)
    else:
        print_summary(summary, folder, Screen(verbose), opened)
