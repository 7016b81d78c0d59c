"""withstand elicit"""

import os
import webbrowser
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from withstand.cli import output
from withstand.cli.beliefs import flag_beliefs, joined
from withstand.cli.interview import Interview
from withstand.cli.models import Models, number
from withstand.cli.reading import assignments, data_and_stress
from withstand.elicitation.elicited import elicit, read_prior
from withstand.elicitation.frame import Frame
from withstand.elicitation.subjects import grown, subject, usual_families
from withstand.errors import WithstandError, listing
from withstand.models.parameters import STRESS
from withstand.models.problem import Problem
from withstand.priors.beliefs import Expert
from withstand.priors.topics import UNDER_STRESS

_USUAL_FILE = "prior.toml"


def run(options: Namespace) -> int:
    if (options.data or options.stress or options.tests) and not options.web:
        raise WithstandError(
            "Data are shown only on the page. Add --web; or, to learn from an earlier test, use --earlier."
        )
    out = options.out or (_USUAL_FILE if options.web else None)
    output.check_destinations([out], [options.data, options.stress, options.earlier])
    # The page saves without asking, so it starts from the file that it would replace.
    reopened = [out] if out and options.web and not options.prior and os.path.exists(out) else []
    experts = [expert for path in options.prior or reopened for expert in read_prior(path).experts]
    if beliefs := flag_beliefs(options):
        experts = joined([] if reopened and not (options.add or options.check) else experts, beliefs, options)
    data, stress = data_and_stress(options)
    use = assignments("--at", options.at)
    known_shape = number("--shape", options.shape) if options.shape and ":" not in options.shape else None
    if (
        experts
        and data is None
        and not (options.model or options.stress_model or options.common_shape or options.set)
    ):
        usual = usual_families(experts)
        options.model = [usual.name]
        options.stress_model = usual.parts[STRESS].name if usual.under_stress else None
        options.common_shape = any(parameter.shared_with for parameter in usual.parameters())
    loaded = stress is not None or any(subject(b) in UNDER_STRESS for e in experts for b in e.beliefs)
    model = Models(options, known_shape, data, loaded).only()
    if known_shape is not None:
        output.note(
            f"note: a known shape is not a belief and is not saved; give --shape {known_shape:g} to fit too."
        )
    if options.set:
        output.note("note: a known value is not a belief and is not saved; give the same --set to fit too.")
    if options.web:
        frame = Frame(Problem.of(model, data, stress), use, options.mode)
        return _serve(frame, experts, Path(out or _USUAL_FILE), options)
    if not experts:
        if options.json:
            raise WithstandError(
                "--json needs beliefs as flags, such as --reliability 0.9:0.99 --time 1000, or --prior FILE."
            )
        return Interview(Frame(Problem.of(model), use, options.mode), out, _USUAL_FILE).run()
    elicited = elicit(grown(model, experts), experts)
    elicited.to_dict()  # any trouble shows before the file is touched
    lost = _others_in(out, experts) if out and out not in options.prior else []
    if out:
        elicited.save(out)
    output.show(options, elicited)
    if guessed := [name for name in elicited.model.main.terms if name not in model.main.terms]:
        output.note(
            f"note: the law for {listing(guessed)} serves this feedback alone; a fit applies its own."
        )
    if lost:
        output.note(
            f"note: this replaces what {listing(lost)} said in {out}. To pool instead, give it as --prior."
        )
    if out or beliefs:
        output.note(
            f"Saved to {out}." if out else "note: nothing was saved; add --out FILE to keep this prior."
        )
    return 0


def _others_in(path: str, experts: list[Expert]) -> list[str]:
    """Whose beliefs a file holds, other than these."""
    with suppress(WithstandError):
        return [each.name or "an unnamed expert" for each in read_prior(path).experts if each not in experts]
    return []


def _serve(frame: Frame, experts: list[Expert], out: Path, options: Namespace) -> int:
    try:
        from withstand.views.web.server import create_app, listen
    except ModuleNotFoundError:
        raise WithstandError(
            "The page needs the web extra, withstand[web]. In the checkout, run: pip install '.[web]'"
        ) from None
    server = listen(create_app(frame, experts, out), options.port)
    address = f"http://127.0.0.1:{server.port}/"
    print(f"The page is at {address} and saves to {out}. Press Ctrl-C to stop.", flush=True)
    if not options.no_browser:
        webbrowser.open(address)
    with suppress(KeyboardInterrupt):
        server.serve_forever()
    return 0
