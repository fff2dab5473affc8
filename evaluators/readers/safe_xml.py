"""XML for tracks and workbooks: streamed, with limited nesting, and with no entity ever expanded."""

from collections.abc import Callable, Iterator
from xml.parsers import expat

from evaluators.errors import InputError
from evaluators.readers.files import MOST_NESTING

_CHUNK = 1 << 16


def root_of(name: str, data: bytes) -> str:
    """The tag of a document's root."""
    roots: list[str] = []
    for _ in walk(name, data, lambda path, _attributes, _text: roots.append(path[0])):
        if roots:
            break
    return roots[0]


def walk(name: str, data: str | bytes, visit: Callable[[list[str], dict[str, str], str], None]) -> Iterator[None]:
    """Calls ``visit(path, attributes, text)`` as each element ends, and yields now and then so that one can stop early.

    The path holds the tags from the root to the element, without their prefixes.
    """
    path: list[str] = []
    opened: list[dict[str, str]] = []
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(path) == MOST_NESTING:
            raise InputError(f"{name} is nested more than {MOST_NESTING} levels deep. Export it again")
        path.append(tag.rpartition(":")[2] if ":" in tag else tag)
        opened.append(attributes)
        text.clear()

    def end(_: str) -> None:
        visit(path, opened.pop(), "".join(text))
        path.pop()
        text.clear()

    def refuse(*_: object) -> None:
        raise InputError(f"{name} uses XML entities, which are never expanded. Remove them and its DOCTYPE")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    at = 0
    try:
        while at <= len(data):
            # The parser starts an unfinished tag afresh with each chunk, so chunks grow with such a tag.
            size = max(_CHUNK, at - parser.CurrentByteIndex)
            parser.Parse(data[at : at + size], at + size > len(data))
            at += size
            yield
    except expat.ExpatError as error:
        raise InputError(f"{name} is not valid XML: {error}. Export it again") from None
