"""JSON within the limits on nesting and size, which are checked before it is parsed."""

import json
import re
from typing import Any

import numpy as np

from evaluators.errors import InputError
from evaluators.readers.cell_values import MOST_CELLS
from evaluators.readers.files import MOST_NESTING, Source

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_json(source: Source) -> Any:
    """Parses a file as JSON."""
    text = source.text()
    structure = _STRING.sub(b"", text.encode())
    if structure.count(b",") + structure.count(b"[") + structure.count(b"{") > MOST_CELLS:
        raise InputError(f"{source.name} has more than {MOST_CELLS:,} values. Thin it or split it")
    brackets = np.frombuffer(structure.translate(None, _NOT_BRACKETS), dtype=np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    if np.where(opens, np.int8(1), np.int8(-1)).cumsum(dtype=np.int32).max(initial=0) > MOST_NESTING:
        raise InputError(f"{source.name} is nested more than {MOST_NESTING} levels deep. Export it again")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{source.name} is not valid JSON: {error}. Export it again") from None
