"""Validated, frozen input. A field's type, default and meaning stand once, in its class; the docs are made from it."""

import re
import types
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from evaluators.errors import InputError, unknown

Name = Annotated[str, Field(min_length=1, max_length=200)]
Share = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    """A table of a study file. A field's docstring is its description."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        populate_by_name=True,
    )


SectionT = TypeVar("SectionT", bound=Section)


def validated(schema: type[SectionT], data: Any, where: str, prefix: Sequence[str] = ()) -> SectionT:
    """``data`` as a ``schema``, or an error that lists each offender. ``where`` names the file or the command line."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        problems: dict[str, str] = {}
        # Of a union's alternatives, the one that got furthest is the one that the user meant.
        # Among equals it is the number, where that failed only for being nan or inf.
        for detail in sorted(error.errors(), key=lambda one: (-len(one["loc"]), one["type"] != "finite_number")):
            path, owner = _locate(schema, data, detail["loc"], prefix)
            if not any(other == path or other.startswith((f"{path}.", f"{path}[")) for other in problems):
                problems[path] = _describe(path, owner, detail)
        lines = [f"{where}: {problem}" for problem in problems.values()]
        if len(lines) > 10:
            lines = [*lines[:10], f"and {len(lines) - 10} more"]
        raise InputError("\n".join(lines)) from None


def changed(section: SectionT, values: Mapping[str, Any], where: str = "setting") -> SectionT:
    """A copy with other values, validated again."""
    current = {name: getattr(section, name) for name in section.model_fields_set}
    whole = {name for name in values if name in type(section).model_fields and int in kinds(type(section), name)}
    # A spreadsheet or a data frame turns 3 into 3.0.
    given = {k: int(v) if k in whole and isinstance(v, float) and v.is_integer() else v for k, v in values.items()}
    return validated(type(section), current | given, where)


@cache
def kinds(schema: type[Section], name: str) -> frozenset[Any]:
    """The plain types that a field accepts, None aside."""
    return frozenset(_plain(schema.model_fields[name].annotation)) - {type(None)}


@cache
def scalar_names(schema: type[Section]) -> tuple[str, ...]:
    """The fields that hold one number, one text, or true or false."""
    return tuple(name for name in schema.model_fields if kinds(schema, name) <= {int, float, bool, str})


def sections_in(annotation: Any) -> list[type[Section]]:
    """The sections that a field's type mentions."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for argument in get_args(annotation) for section in sections_in(argument)]


@cache
def field_names(schema: type[Section]) -> frozenset[str]:
    """The fields of a section, and of every section within it."""
    inner = (section for field in schema.model_fields.values() for section in sections_in(field.annotation))
    return frozenset(schema.model_fields).union(*map(field_names, inner))


def _plain(annotation: Any) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return [type(value) for value in arguments]
    if origin is Annotated:
        return _plain(arguments[0])
    if origin in (Union, types.UnionType):
        return [kind for argument in arguments for kind in _plain(argument)]
    return [origin or annotation]


def _locate(
    schema: type[Section], data: Any, location: Sequence[str | int], prefix: Sequence[str]
) -> tuple[str, type[Section]]:
    """The path as the user wrote it, without pydantic's names for union members, and the section that holds it."""
    path, owner, inner = ".".join(prefix), schema, schema
    for position, step in enumerate(location):
        if isinstance(step, int) and isinstance(data, list):
            path, data = f"{path}[{step + 1}]", data[step]
        elif isinstance(data, dict) and isinstance(step, str):
            fields = {field.alias or name: field for name, field in inner.model_fields.items()}
            if step in data or (step in fields and position == len(location) - 1):
                path, data, owner = f"{path}.{step}".lstrip("."), data.get(step), inner
                inner = next(iter(sections_in(fields[step].annotation)), inner) if step in fields else inner
    return path, owner


def _describe(path: str, owner: type[Section], detail: Mapping[str, Any]) -> str:
    fields = {field.alias or name: field for name, field in owner.model_fields.items()}
    key = path.rpartition(".")[2]
    meaning = " ".join((fields[key].description or "").split()) if key in fields else ""
    meaning = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", meaning)  # The manual's links lead nowhere in a terminal.
    if detail["type"] == "extra_forbidden":
        return f"{path}: {unknown('key', key, fields)}"
    if detail["type"] == "missing":
        return f"{path} is missing. Add it. {meaning}".rstrip()
    rule = str(detail["msg"]).removeprefix("Value error, ").replace("Input should", "it must")
    if isinstance(detail["input"], dict) and detail["type"] == "value_error":
        return f"{path}: {rule}" if path else rule
    value = repr(detail["input"])
    if len(value) > 60:
        value = f"{value[:60]}..."
    return f"{path} = {value}: {rule}. {meaning}".rstrip()
