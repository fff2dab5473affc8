"""Words for an exception in an evaluator: what it was, and where."""

import sysconfig
import traceback
from pathlib import Path

_PROJECT = Path(__file__).parents[2]
OWN_PACKAGES = ("explorer", "evaluators", "searchspaces", "clusters")
_NOT_THE_USERS = (
    *(_PROJECT / package for package in OWN_PACKAGES),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
)


def is_users_file(path: Path) -> bool:
    """Whether a file is neither Python's, nor an installed package's, nor this project's."""
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(path.is_relative_to(folder) for folder in _NOT_THE_USERS)


def describe(error: BaseException) -> str:
    """The exception on one line, with the last line of the user's code that it passed through."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<frozen")]
    users = [frame for frame in frames if is_users_file(Path(frame.filename))]
    words = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) or not users:  # A syntax error names its own place.
        return words
    return f"{words} ({Path(users[-1].filename).name}, line {users[-1].lineno})"


def traceback_text(error: BaseException) -> str:
    return "".join(traceback.format_exception(error))
