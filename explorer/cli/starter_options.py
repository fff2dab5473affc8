"""Gives `init` the options that the registry lists for the examples."""

import inspect
from collections import defaultdict
from collections.abc import Callable
from typing import Annotated

import typer

from explorer.study.registry import StarterOption, examples


def with_starter_options(command: Callable[..., None]) -> Callable[..., None]:
    """Puts a parameter for each option in place of the command's ``**options``, in the signature that Typer reads."""
    signature = inspect.signature(command)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD]
    command.__signature__ = signature.replace(parameters=[*own, *_parameters()])  # type: ignore[attr-defined]
    return command


def _parameters() -> list[inspect.Parameter]:
    """An option that several examples take is one parameter, with the help of each."""
    takers: dict[StarterOption, list[str]] = defaultdict(list)
    for name, example in examples().items():
        for option in example.options:
            takers[option].append(name)
    sentences: dict[tuple[str, type], list[str]] = defaultdict(list)
    for option, names in takers.items():
        sentences[option.name, option.kind].append(f"For {' and '.join(names)}: {option.help}")
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(help=" ".join(texts))],
        )
        for (name, kind), texts in sentences.items()
    ]
