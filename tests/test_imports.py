"""Slow libraries stay out of the way, and still work when they are wanted."""

import subprocess
import sys
from importlib import import_module

import pytest
from support import EXAMPLES

from withstand.imports import putting_off

PUMPS = EXAMPLES / "data/simulated_pumps.csv"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """``slow``, which leaves a mark when it is imported."""
    (tmp_path / "slow").mkdir()
    mark = tmp_path / "imported"
    (tmp_path / "slow/__init__.py").write_text(f"open({str(mark)!r}, 'w').close()\nanswer = 42\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield mark
    sys.modules.pop("slow", None)


def test_a_package_is_imported_at_its_first_use(package):
    with putting_off("slow", "not_installed"):
        stand_in = import_module("slow")
    assert not package.exists() and "slow" not in sys.modules
    assert stand_in.answer == 42 and package.exists()


def test_a_package_that_is_used_meanwhile_stays_imported(package):
    with putting_off("slow"):
        assert import_module("slow").answer == 42
        real = sys.modules["slow"]
    with putting_off("slow"):
        assert import_module("slow") is real


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "scipy", "pandas"}),
        (
            ["compare", str(PUMPS), "--time", "1000"],
            {"pymc", "pytensor", "pandas", "xarray", "matplotlib", "scipy.stats", "scipy.optimize"},
        ),
    ],
)
def test_heavy_libraries_are_not_imported(words, unwanted):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "withstand", *words],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rsplit("|", 1)[-1].strip() for line in run.stderr.splitlines()}
    assert "withstand.cli.parser" in imported
    assert not imported & unwanted
