import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import settings
from support import EXAMPLES

import withstand as ws
from withstand import hints
from withstand.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


_MAY_COMPILE = (
    "test_single_precision",
    "test_draws_are_weighted",
    "test_pymc_samples",
    "test_a_fit_leaves",
    "test_sampling",
    "test_cli",
    "test_a_page",
    "test_reports_open",
    "test_show_answers",
    "test_fits_come_back",
    "[nuts-",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """PyTensor compiles under one lock, so tests that compile share a worker, and never wait on it."""
    for item in items:
        if any(name in item.nodeid for name in _MAY_COMPILE):
            item.add_marker(pytest.mark.xdist_group("compiling"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)

    def row(self, method):
        [row] = [row for row in self.json["estimates"] if row["method"] == method]
        return row


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. Strings are split into words; paths are kept whole."""
    monkeypatch.chdir(tmp_path)

    def run(*parts):
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def flags_in_hints():
    """Messages as the command line words them."""
    with hints.command_line():
        yield


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture(scope="session")
def pumps():
    return ws.read(EXAMPLES / "data/simulated_pumps.csv")


@pytest.fixture(scope="session")
def cho():
    return ws.read(EXAMPLES / "data/cho_pairs.csv")


@pytest.fixture
def page():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        (pytest.fail if os.environ.get("WITHSTAND_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not installed"
        )
    from playwright.sync_api import sync_playwright

    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=offline)
        yield browser.new_page(viewport={"width": 1300, "height": 900})
        browser.close()
