import io
import sys
import time

import pytest

from withstand import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        for _ in range(3000):
            if text in self.getvalue():
                return
            time.sleep(0.01)
        raise AssertionError(f"{text!r} never appeared")

    def line(self):
        """What is left on the screen."""
        seen = ""
        for part in self.getvalue().split("\r"):
            seen = part + seen[len(part) :]
        return seen.strip()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0.0)
    monkeypatch.setattr(progress, "_TICK", 0.005)


def test_each_stage_is_named_and_the_line_is_cleared(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(KeyboardInterrupt), progress.shown("A long label for the whole"):
        terminal.wait_for("A long label for the whole... ")
        with progress.stage("Compiling"):
            terminal.wait_for("Compiling... ")
            assert "label" not in terminal.line()
            with progress.stage(None):
                assert terminal.line() == ""
            raise KeyboardInterrupt
    assert terminal.line() == ""


@pytest.mark.parametrize(("stream", "wanted"), [(io.StringIO, None), (Terminal, False)])
def test_nothing_is_written_to_a_file_or_when_unwanted(stream, wanted, monkeypatch):
    monkeypatch.setattr(sys, "stderr", written := stream())
    with progress.shown("Fitting", wanted), progress.shown("Comparing"):
        time.sleep(0.1)
    assert written.getvalue() == ""


def test_a_command_shows_its_progress(cli, monkeypatch, write):
    from withstand.cli import reading

    def slowly(*arguments, read=reading.read, **options):
        terminal.wait_for("Reading... ")
        return read(*arguments, **options)

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(reading, "read", slowly)
    assert cli("compare", write("hours\n3\n5\n9\n"), "--time 2 --json").json["answer"]
    assert "Reading" in terminal.getvalue() and "..." not in terminal.line()
