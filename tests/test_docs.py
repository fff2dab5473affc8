"""The manual is true: its commands run, its links lead somewhere, and its reference is the schemas'.

A `console` block runs as it is printed. An `sh` block is for what needs more than an empty folder: an installation, a
cluster, public data, or the minutes of a benchmark. Of those, the tests check that what they name exists.
"""

import importlib.util
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from explorer.cli import app
from tools.study_reference import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\w+\.\w+)\n")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def runnable(page):
    """Commands, Python, and files, which name themselves in a comment on their first line."""
    return [(kind, text) for kind, text in blocks(page) if kind in ("console", "python") or FILE_NAME.match(text)]


def commands(text):
    """The words of each command in a block, without the prompt and the variables before it."""
    lines = [re.sub(r"^(\$ |[A-Z_]+=\S+ )", "", line) for line in text.replace("\\\n", " ").splitlines()]
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def shell_commands(page):
    return [words for kind, text in blocks(page) if kind == "sh" for words in commands(text)]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def page_name(page):
    return page.name


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=page_name)
def test_a_pages_commands_run_in_an_empty_folder(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in runnable(page):
        if named := FILE_NAME.match(text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        else:
            for program, *arguments in commands(text):
                outcome = cli(*arguments)
                assert (program, outcome.code) == ("fleet-explorer", 0), f"{shlex.join(arguments)}\n{outcome.err}"


@pytest.mark.parametrize("name", ["haulage.md", "depot.md"])
def test_a_pages_checks_run_among_the_public_files(name, cli, public_data, tmp_path, monkeypatch):
    checks = [words[1:] for words in shell_commands(ROOT / "docs" / name) if words[0] == "fleet-explorer"]
    named = {word for arguments in checks for word in arguments}
    files = [path for path in public_data.rglob("*.*") if path.name in named]
    assert files
    for path in files:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    for arguments in checks:
        outcome = cli(*arguments)
        assert outcome.code == 0, f"{shlex.join(arguments)}\n{outcome.err}"


@pytest.mark.parametrize("page", [page for page in PAGES if shell_commands(page)], ids=page_name)
def test_commands_that_need_more_than_an_empty_folder_name_what_exists(page):
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.MULTILINE)
    for words in shell_commands(page):
        match words:
            case ["fleet-explorer", name, *arguments]:
                command = typer.main.get_command(app).commands[name]
                command.make_context(name, arguments)  # It raises on an unknown option or a missing argument.
            case ["make", target]:
                assert target in targets
            case ["python", "-m", module, *_]:
                assert importlib.util.find_spec(module), module
            case ["pytest", *paths]:
                assert all((ROOT / path).exists() for path in paths), paths
            case [program, *_]:
                assert program in ("git", "pip", "source"), words


def test_no_command_stands_in_a_block_that_is_not_checked():
    unchecked = [text for page in PAGES for kind, text in blocks(page) if kind not in ("console", "sh")]
    assert [text for text in unchecked if re.search(r"^(\$ )?fleet-explorer ", text, re.MULTILINE)] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_the_study_reference_is_current():
    assert (ROOT / "docs" / "study.md").read_text(encoding="utf-8") == reference() + "\n"
