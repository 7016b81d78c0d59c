"""The code in the README, the docs, the docstrings and the examples runs, and says what they claim."""

import doctest
import importlib
import re
import runpy
import shlex
import sys
import tomllib

import pytest
from support import EXAMPLES, ROOT

import withstand as ws
from withstand.cli import main
from withstand.cli.parser import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_page(path, tmp_path, monkeypatch, capsys):
    """Python blocks run in order. Console blocks run too, and must print each line shown."""
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    text, names = path.read_text(encoding="utf-8"), {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(block, names)
        elif language == "toml" and "[blocks]" in block:
            assert tomllib.loads(block) == tomllib.loads((EXAMPLES / "plant.toml").read_text())
        elif language == "toml":
            (tmp_path / "shown.toml").write_text(block)
            assert ws.read_prior("shown.toml").model
        elif language == "console":
            for command, shown in re.findall(
                r"^\$ (?:withstand|python3 run.py) (.*)\n((?:(?!\$).*\n)*)", block.replace("\\\n", ""), re.M
            ):
                assert main(shlex.split(command)) == 0
                printed = [line.split() for line in capsys.readouterr().out.splitlines()]
                # NUTS draws differ between versions of the sampler.
                expected = [
                    line.split()
                    for line in shown.splitlines()
                    if not re.match(r" *(posterior|ok |\.\.\.|$)", line)
                ]
                assert [line for line in expected if line not in printed] == []
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (path.parent / target).exists()


def test_the_reference_covers_every_option_and_name():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {
        flag
        for command in commands
        for action in command._actions
        if action.help != "==SUPPRESS=="
        for flag in action.option_strings
    }
    names = [*ws.__all__, *ws.priors.__all__, *ws.plots.__all__]
    assert [
        word for word in [*flags - {"-h"}, *names] if not re.search(rf"(?<![\w-]){word}(?![\w-])", reference)
    ] == []


def test_the_api_page_is_current_and_every_name_has_an_example():
    page = runpy.run_path(str(ROOT / "docs/make_api.py"))["text"]()
    assert page == (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [entry.split()[0] for entry in page.split("\n### ")[1:] if ">>>" not in entry] == []


def test_docstring_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    outcomes = []
    for path in (ROOT / "withstand").rglob("*.py"):
        if ">>>" in path.read_text(encoding="utf-8"):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            names = {name: getattr(ws, name) for name in ws.__all__}
            outcomes.append(doctest.testmod(module, extraglobs=names))
    assert sum(each.failed for each in outcomes) == 0 < sum(each.attempted for each in outcomes)


@pytest.mark.parametrize(
    ("script", "arguments", "expected"),
    [
        ("kim", [], "0.994705594  0.994705594"),
        ("kim_kang", [], "0.01446 / 0.01421"),
        ("yum", [], "0.89361 / 0.03520*"),
        ("hong", ["3", "6"], "0.9666 / 0.9666"),
        ("cho", [], "0.6820  0.6820"),
    ],
)
def test_the_papers(script, arguments, expected, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, *arguments])
    runpy.run_path(str(EXAMPLES / f"{script}.py"))
    assert expected in capsys.readouterr().out
