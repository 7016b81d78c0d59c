"""withstand elicit"""

import os
import webbrowser
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from withstand import limits
from withstand.cli import output
from withstand.cli.elicit_options import RANGES
from withstand.cli.interview import Interview
from withstand.cli.models import Models, number
from withstand.cli.reading import data_and_stress
from withstand.data.reading import read
from withstand.data.sample import Sample
from withstand.elicitation.elicited import elicit, read_prior, usual_model
from withstand.elicitation.translate import subject
from withstand.errors import WithstandError
from withstand.files import read_bytes
from withstand.inference import storage
from withstand.models.parameters import MAIN, STRESS
from withstand.models.problem import Problem
from withstand.priors.beliefs import (
    RELIABILITIES,
    UNDER_STRESS,
    Belief,
    EarlierTest,
    Expert,
    Judgement,
    Worth,
)

_USUAL_FILE = "prior.toml"


def run(options: Namespace) -> int:
    if (options.data or options.stress) and not options.web:
        raise WithstandError(
            "Data are shown only on the page. Add --web; or, to learn from an earlier test, use --earlier."
        )
    out = options.out or (_USUAL_FILE if options.web else None)
    output.check_destinations([out], [options.data, options.stress, options.earlier])
    # The page saves without asking, so it starts from the file that it would replace.
    reopened = [out] if out and options.web and not options.prior and os.path.exists(out) else []
    experts = [expert for path in options.prior or reopened for expert in read_prior(path).experts]
    if beliefs := _beliefs(options):
        experts = [*([] if reopened else experts), Expert(beliefs, options.expert, options.weight)]
    data, stress = data_and_stress(options)
    known_shape = number("--shape", options.shape) if options.shape and ":" not in options.shape else None
    if (
        experts
        and data is None
        and not (options.model or options.stress_model or options.common_shape or options.set)
    ):
        usual = usual_model(experts)
        options.model = [usual.name]
        options.stress_model = usual.parts[STRESS].name if usual.under_stress else None
        options.common_shape = any(parameter.shared_with for parameter in usual.parameters())
    loaded = stress is not None or any(subject(b) in UNDER_STRESS for e in experts for b in e.beliefs)
    model = Models(options, known_shape, data, loaded).only()
    if known_shape is not None:
        output.note(
            f"note: a known shape is not a belief and is not saved; give --shape {known_shape:g} to fit too."
        )
    if options.web:
        return _serve(Problem.of(model, data, stress), experts, Path(out or _USUAL_FILE), options)
    if not experts:
        if options.json:
            raise WithstandError(
                "--json needs beliefs as flags, such as --reliability 0.9:0.99 --time 1000, or --prior FILE."
            )
        return Interview(model, out, _USUAL_FILE).run()
    elicited = elicit(model, experts)
    elicited.to_dict()  # any trouble shows before the file is touched
    if out:
        elicited.save(out)
    output.show(options, elicited)
    if out or beliefs:
        output.note(
            f"Saved to {out}." if out else "note: nothing was saved; add --out FILE to keep this prior."
        )
    return 0


def _beliefs(options: Namespace) -> list[Judgement]:
    times, why = list(options.time or []), options.why
    needed = len(options.reliability or [])
    if len(times) != needed and not (options.worth and len(times) == 1 and not needed):
        raise WithstandError(
            "Give one --time for each --reliability. For a reliability under stress, use "
            "--stress-reliability."
        )
    if options.system and not (options.reliability or options.stress_reliability):
        raise WithstandError("--system goes with --reliability or --stress-reliability.")
    beliefs: list[Judgement] = []
    for name in RANGES:
        for index, text in enumerate(getattr(options, name.replace("-", "_")) or []):
            time, system = (
                times[index] if name == "reliability" else None,
                options.system if name in RELIABILITIES else None,
            )
            about = "b-life" if name == "b10" else name
            beliefs.append(
                Belief(about, *_two(f"--{name}", text), mass=options.mass, time=time, system=system, why=why)
            )
    if options.shape and ":" in options.shape:
        beliefs.append(Belief("shape", *_two("--shape", options.shape), mass=options.mass, why=why))
    if options.worth:
        beliefs.append(Worth(*_two("--worth", options.worth), time=times[0] if times else None, why=why))
    if options.earlier:
        beliefs.append(
            EarlierTest(_earlier(options.earlier), why=why or f"from {Path(options.earlier).name}")
        )
    return beliefs


def _two(flag: str, text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise WithstandError(f"{flag} {text}: give two numbers with a colon between them, as in 2:5.")
    first, second = (number(flag, part) for part in text.split(":"))
    return first, second


def _earlier(path: str) -> Sample:
    if path != "-" and read_bytes(path, 4 * limits.FILE_BYTES).startswith(b"\x89HDF"):
        problem = storage.read(path)[0]
        if problem.has_stated_priors:
            raise WithstandError(
                f"{path}: this fit had priors of its own. State those beliefs again, with --earlier on its "
                "data file."
            )
        data = problem.data.get(MAIN)
    else:
        data = read(path)
    if data is None or data.paired:
        raise WithstandError(f"{path}: an earlier test must be of single units, not pairs.")
    for line in data.lines():
        output.note(f"earlier test: {line}")
    return data.as_sample()


def _serve(problem: Problem, experts: list[Expert], out: Path, options: Namespace) -> int:
    try:
        from withstand.views.web.server import create_app, listen
    except ModuleNotFoundError:
        raise WithstandError(
            "The page needs the web extra, withstand[web]. In the checkout, run: pip install '.[web]'"
        ) from None
    server = listen(create_app(problem, experts, out), options.port)
    address = f"http://127.0.0.1:{server.port}/"
    print(f"The page is at {address} and saves to {out}. Press Ctrl-C to stop.", flush=True)
    if not options.no_browser:
        webbrowser.open(address)
    with suppress(KeyboardInterrupt):
        server.serve_forever()
    return 0
