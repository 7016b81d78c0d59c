"""Slow libraries stay out of the way, and still work when they are wanted."""

import subprocess
import sys
from importlib import import_module

import pytest
from support import EXAMPLES

from withstand.imports import putting_off, putting_off_until_called, without_its_packages

PUMPS = EXAMPLES / "data/simulated_pumps.csv"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """``slow``, which leaves a mark when it is imported."""
    (tmp_path / "slow").mkdir()
    mark = tmp_path / "imported"
    (tmp_path / "slow/__init__.py").write_text(f"open({str(mark)!r}, 'w').close()\nanswer = 42\n")
    (tmp_path / "slow/quick.py").write_text("def twice(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield mark
    for name in ("slow", "slow.quick"):
        sys.modules.pop(name, None)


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


def test_a_function_imports_its_module_when_called(package):
    with putting_off_until_called("slow.quick", "twice"):
        from slow.quick import twice
    assert not package.exists() and "slow.quick" not in sys.modules
    assert twice(x=21) == 42 and package.exists()


def test_a_module_imported_alone_leaves_its_package_whole(package):
    assert without_its_packages("slow.quick").twice(21) == 42 and not package.exists()
    import slow.quick

    assert slow.answer == slow.quick.twice(21)
    assert without_its_packages("slow.quick") is slow.quick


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
