"""The manual is true: its commands run, its links lead somewhere, and its reference is the schemas'."""

import re
import shlex
from pathlib import Path

import pytest

from tools.study_reference import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def runnable(page):
    """Commands, Python, and files, which name themselves in a comment on their first line."""
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, text) for kind, text in blocks if kind in ("console", "python") or re.match(r"# \w+\.\w+\n", text)]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_a_pages_commands_run_in_an_empty_folder(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in runnable(page):
        if named := re.match(r"# (\w+\.\w+)\n", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        for line in re.findall(r"^\$ (.+)", text.replace("\\\n", " "), re.MULTILINE) if kind == "console" else ():
            program, *arguments = shlex.split(line, comments=True)
            outcome = cli(*arguments)
            assert (program, outcome.code) == ("fleet-explorer", 0), f"{line}\n{outcome.err}"


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_study_reference_is_current():
    assert (ROOT / "docs" / "study.md").read_text(encoding="utf-8") == reference() + "\n"
