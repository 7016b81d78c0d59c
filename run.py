"""Set up a virtual environment in .venv if needed, then run Withstand or its tests from it.

python3 run.py fit DATA [options]    any withstand command
python3 run.py test [options]        the tests; options go to pytest
python3 run.py lint                  ruff, mypy and the import order
python3 run.py script FILE           a Python script, such as an example or a benchmark
"""

import compileall
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("WITHSTAND_VENV", ROOT / ".venv"))
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(TOOLS / "python")


def install(extras: str) -> None:
    """Install once for each set of extras, and again when the dependencies change."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{extras}-{digest}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}; the first time, this takes a few minutes.", file=sys.stderr)
    if not any(TOOLS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    quiet = [] if sys.stderr.isatty() else ["--quiet"]
    if subprocess.call(
        [PYTHON, "-m", "pip", "install", *quiet, "-e", f"{ROOT}[{extras}]"], stdout=sys.stderr
    ):
        sys.exit("The installation failed. Pip's message above says why.")
    compileall.compile_dir(ROOT / "withstand", quiet=1)  # as pip does for an ordinary install
    stamp.touch()


def main(command: str = "--help", *arguments: str) -> int:
    install({"test": "test", "lint": "web,lint"}.get(command, "web"))
    if command == "test":
        return subprocess.call(
            [PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup", *arguments],
            cwd=ROOT,
        )
    if command == "lint":
        steps = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(subprocess.call([str(TOOLS / tool), *options], cwd=ROOT) for tool, *options in steps)
    return subprocess.call(
        [PYTHON, *(arguments if command == "script" else ["-m", "withstand", command, *arguments])]
    )


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an old Python runs
        sys.exit("Withstand needs Python 3.11 or later.")
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
