"""Describes what the installed version offers to users' programs, using only its public names."""

import inspect
import json
import re
from pathlib import Path

import typer

import evaluators
import explorer
import searchspaces
from explorer.cli import app

STUDY_REFERENCE = Path(__file__).parents[2] / "docs" / "study.md"
PROTOCOL_METHODS = ("__len__", "__iter__", "__contains__", "__getitem__")


def commands():
    """Each command's positional arguments in order, and its flags. The program's own flags stand under ""."""
    program = typer.main.get_command(app)
    described = {}
    for name, command in {"": program, **program.commands}.items():
        arguments, flags = [], {}
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                arguments.append({"required": parameter.required, "repeats": parameter.nargs == -1})
                continue
            for flag in [*parameter.opts, *parameter.secondary_opts]:
                flags[flag] = {
                    "required": parameter.required,
                    "repeats": parameter.multiple,
                    "takes_value": not parameter.is_flag,
                    "default": parameter.default,
                }
        described[name] = {"arguments": arguments, "flags": flags}
    return described


def study_keys():
    """The keys and metrics in the study reference, which is made from the schemas, by chapter and section."""
    keys, chapter, section = {}, "", ""
    for line in STUDY_REFERENCE.read_text(encoding="utf-8").splitlines():
        if line.startswith("## "):
            chapter = section = line.removeprefix("## ")
        elif line.startswith("### "):
            section = f"{chapter}: {line.removeprefix('### ').strip('`')}"
        elif row := re.match(r"\| `([^`]+)` \|", line):
            keys.setdefault(section, []).append(row[1])
    return keys


def public_objects():
    """Everything in the packages' ``__all__``, by its full name."""
    packages = (explorer, searchspaces, evaluators)
    return {f"{package.__name__}.{name}": getattr(package, name) for package in packages for name in package.__all__}


def public_names(run_folder):
    """Each public name's members. Some attributes exist only on instances, and a ``Run`` needs a folder."""
    variables = [
        searchspaces.Choice("a", [1, 2]),
        searchspaces.Range("b", 1, 3),
        searchspaces.Continuous("c", 0, 1),
    ]
    space = searchspaces.Space(variables)
    designs = searchspaces.Designs(space, space.encode([{"a": 1, "b": 2, "c": 0.5}]))
    instances = {type(instance): instance for instance in [*variables, space, designs, explorer.open_run(run_folder)]}
    names = {}
    for name, value in public_objects().items():
        members = set()
        if inspect.isclass(value) and not issubclass(value, Exception):
            members = {*dir(instances.get(value, value)), *getattr(value, "__dataclass_fields__", ())}
        names[name] = sorted(member for member in members if _is_public(member))
    return names


def signatures():
    """The arguments of each public function, constructor and method."""
    callables = {}
    for name, value in public_objects().items():
        if inspect.isfunction(value):
            callables[name] = value
        elif inspect.isclass(value) and not issubclass(value, Exception):
            if value is not evaluators.Evaluator:  # A protocol is never constructed.
                callables[name] = value
            for member, method in inspect.getmembers(value, inspect.isfunction):
                if not member.startswith("_"):
                    callables[f"{name}.{member}"] = method
    return {
        name: [_argument(parameter) for parameter in inspect.signature(value).parameters.values()]
        for name, value in callables.items()
    }


def key_paths(value, path=""):
    """The path of every key in a JSON value, such as ``front[].cost``."""
    paths = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            inner_path = f"{path}.{key}" if path else key
            paths |= {inner_path, *key_paths(inner, inner_path)}
    elif isinstance(value, list):
        for inner in value:
            paths |= key_paths(inner, f"{path}[]")
    return paths


def stored_answers(folder):
    """What the Python API reads from a run's folder, as plain JSON values."""
    run = explorer.open_run(folder)
    trials = {
        name: [{"state": trial.state.name, "params": trial.params, "values": trial.values} for trial in study.trials]
        for name, study in run.studies().items()
    }
    archive = {
        name: column.astype(object).where(column.notna(), None).tolist() for name, column in run.archive().items()
    }
    return json.loads(json.dumps({"best": run.best(), "archive": archive, "trials": trials}))


def _is_public(member):
    return not member.startswith("_") or member in PROTOCOL_METHODS


def _argument(parameter):
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    return {"name": parameter.name, "kind": parameter.kind.name, "default": default}
