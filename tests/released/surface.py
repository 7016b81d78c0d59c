"""A release's public names, signatures and flags. To record again, with that release and not this checkout:

PYTHONPATH=RELEASE python tests/released/surface.py
"""

import inspect
import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import withstand as ws
from withstand.cli import main

RECORD = Path(__file__).resolve().with_name("surface.json")
MODULES = {"ws": ws, "ws.priors": ws.priors, "ws.plots": ws.plots}
COMMANDS = ("compare", "fit", "show", "elicit", "study", "plan")
_NOT_BUILT_BY_USERS = ("ws.Fit", "ws.Comparison")

_LIFE = "reliability failure_probability simulate mean_life b_life"
_PAIR = "reliability failure_probability simulate failing_together"
_POSTERIOR = "reliability parameter mean_life b_life failing_together rate_ratio"
_ANSWER = "value interval lower_bound quantile probability_above"
_RESULT = "to_dict to_pandas"


def documented():
    """One of each object in docs/reference.md, with the members that it lists."""
    times = [8.2, 3.6, 20.4, 0.9]
    fit, other = (ws.fit(m, times, engine="exact", seed=1) for m in (ws.Weibull(2), ws.Exponential()))
    posterior, table = ws.bayes(ws.Exponential(), times), fit.compare(2)
    study = ws.study(ws.Exponential(), 5, reliability=0.9)
    return {
        "Sample": (ws.Sample, "partial_replacement inspected"),
        "Exponential": (ws.Exponential(1), f"{_LIFE} rate"),
        "Weibull": (ws.Weibull(2, 1), f"{_LIFE} shape scale rate"),
        "Lognormal": (ws.Lognormal(0, 1), f"{_LIFE} mu sigma"),
        "Normal": (ws.Normal(0, 1), f"{_LIFE} mean sd"),
        "MarshallOlkin": (ws.MarshallOlkin(1, 1, 1, 1), f"{_PAIR} rate_1 rate_2 rate_12 shape"),
        "BlockBasu": (ws.BlockBasu(1, 1, 1, 1), f"{_PAIR} rate_1 rate_2 rate_12 shape"),
        "Freund": (ws.Freund(1, 1, 1, 1, 1), f"{_PAIR} rate_1 rate_2 after_1 after_2 shape"),
        "ProschanSullo": (
            ws.ProschanSullo(1, 1, 1, 1, 1, 1),
            f"{_PAIR} rate_1 rate_2 rate_12 after_1 after_2 shape",
        ),
        "StressStrength": (
            ws.StressStrength(ws.Normal(3, 1), ws.Normal(0, 1)),
            "reliability failure_probability simulate strength stress common_shape",
        ),
        "fit()": (
            fit,
            f"{_POSTERIOR} compare summary checks draws log_likelihood posterior_predictive "
            "predictive_checks save model data stress seed",
        ),
        "bayes()": (posterior, f"{_POSTERIOR} mean_bounds"),
        "b_life()": (posterior.b_life(), _ANSWER),
        "reliability()": (
            posterior.reliability(2),
            f"{_ANSWER} failure_probability monte_carlo_error density",
        ),
        "compare()": (
            table,
            f"{_RESULT} estimates if_independent parameters derived unavailable checks model_checks "
            "sensitivity notes",
        ),
        "compare()[method]": (
            table["mle"],
            "method time reliability failure_probability lower upper interval failure_lower failure_upper "
            "monte_carlo_error probability_above_target usable note",
        ),
        "compare().parameters[0]": (table.parameters[0], "method name value lower upper interval note"),
        "fit().checks[0]": (fit.checks[0], "name passed detail remedy kind"),
        "rank()": (ws.rank([fit, other]), f"{_RESULT} candidates best verdict warnings"),
        "elicit()": (
            ws.elicit(ws.Weibull(), ws.priors.Belief("shape", 1, 3)),
            "model experts apply curve save to_dict",
        ),
        "study()": (study, f"{_RESULT} rows dataset unavailable"),
        "plan()": (ws.plan(0.9), "units test_time consumer_risk assurance posterior_risk to_dict"),
    }


def signatures():
    """The arguments of everything public, or None for what is not called."""
    found = {
        f"{prefix}.{name}": getattr(module, name)
        for prefix, module in MODULES.items()
        for name in module.__all__
    }
    for owner, (example, members) in documented().items():
        found |= {f"{owner}.{name}": getattr(example, name) for name in members.split()}
    return {name: None if name in _NOT_BUILT_BY_USERS else arguments(each) for name, each in found.items()}


def arguments(function):
    """Each argument's name, kind and default."""
    if not callable(function) or (inspect.isclass(function) and issubclass(function, BaseException)):
        return None
    return [
        [each.name, each.kind.description, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def _reply(*words):
    """The parser's complaint, or else the help: the command itself never runs."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(out), suppress(SystemExit):
        main([*words, "--help"])
    return out.getvalue()


def flag_usage(command, flag):
    """What follows a flag: ``nothing``, ``one`` value, ``several``, or one of a list. None if unknown."""
    bare, given = _reply(command, flag), _reply(command, f"{flag}=?")
    if choices := re.search(r"\(choose from (.*)\)", given):
        return re.findall(r"[\w-]+", choices[1])
    if "expected one argument" in bare:
        return "one"
    if "expected at least one argument" in bare:
        return "several"
    return "nothing" if "ignored explicit argument" in given else None


def _flags(command):
    shown = re.findall(r"^  --([\w-]+)", _reply(command), re.MULTILINE)
    # The help leaves out the stress file's twins of the data options.
    candidates = [f"--{prefix}{name}" for prefix in ("", "stress-") for name in shown]
    return {flag: usage for flag in candidates if (usage := flag_usage(command, flag))}


def _record():
    sections = {"signatures": signatures(), "flags": {command: _flags(command) for command in COMMANDS}}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n}"
        for title, entries in sections.items()
    )
    RECORD.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    _record()
