"""Every example in the manual is run, and gives what the manual says."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import rtedit
from rtedit.cli.main import main
from rtedit.formats.table import FORMATS
from rtedit.styles.library import parse_style
from rtedit.terms.rules import parse_rules
from tests.support.outside import ENTRIES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def anchors_in(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def output_of(command, capsys):
    match shlex.split(command):
        case ["cat", name]:
            return Path(name).read_text(encoding="utf-8")
        case ["ls", name]:
            return "".join(f"{path.name}\n" for path in sorted(Path(name).iterdir()))
        case ["rtedit", *arguments]:
            main(arguments)
            return "".join(capsys.readouterr())


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_examples_and_links(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, session = path.read_text(encoding="utf-8"), ""
    for language, name, body in BLOCK.findall(text):
        if name:
            Path(name).write_text(body, encoding="utf-8")
            assert not name.endswith(".rules") or parse_rules(body)
        elif language == "lisp":
            assert rtedit.events(rtedit.parse(body))
        elif language == "console":
            for command, expected in re.findall(
                r"^\$ (.*)\n((?:[^$].*\n|\n)*)", body, re.MULTILINE
            ):
                assert output_of(command, capsys) == expected, command
        elif language == "pycon":
            session += body + "\n"
    examples = doctest.DocTestParser().get_doctest(session, {}, path.name, None, 0)
    assert not doctest.DocTestRunner().run(examples).failed
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        assert not anchor or anchor in anchors_in(linked), f"{target}#{anchor}"


def test_the_traits_in_the_table_can_be_priced():
    lines = re.findall(r"\| `([a-z0-9 /+]+: (?:never|-?[0-9]))` \|", page("styles.md"))
    assert len(lines) == 9
    assert parse_style("\n".join(lines), "table")


@pytest.mark.parametrize("module", [rtedit, rtedit.marks, rtedit.transform])
def test_the_api_page_has_every_public_name(module):
    prose = BLOCK.sub("", page("python.md"))
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))
    assert set(module.__all__) - named == set()


def test_the_api_page_gives_each_function_its_true_arguments():
    calls = re.findall(r"`(\w+)\(([^`]*)\)`(?=[^|\n]*\| [a-z])", page("python.md"))
    functions = vars(rtedit.transform) | vars(rtedit)
    assert len(calls) > 20
    for name, arguments in calls:
        true = str(inspect.signature(functions[name]).replace(parameters=bare(functions[name])))
        assert true.startswith(f"({re.sub('=[^,]*', '', arguments)})"), name


def bare(function):
    parameters = inspect.signature(function).parameters.values()
    return [inspect.Parameter(parameter.name, parameter.kind) for parameter in parameters]


def test_the_contributors_page_lists_all_the_outside_data():
    assert [name for name in ENTRIES if f"`{name}" not in page("contributing.md")] == []


def test_every_format_is_listed():
    assert all(f"`{name}`" in page("formats.md") for each in FORMATS for name in each.extensions)
