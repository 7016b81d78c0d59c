"""What each command's help begins with: examples, and the few options that most people need."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Guide:
    examples: tuple[str, ...]
    options: dict[str, str]

    def __str__(self) -> str:
        width = max(map(len, self.options))
        options = (f"{flag:{width}}  {meaning}" for flag, meaning in self.options.items())
        return (
            "\n  ".join(["examples:", *self.examples]) + "\n\n" + "\n  ".join(["most people need:", *options])
        )


_QUESTION = {
    "--time T": "the mission, in the data's units",
    "--target R": "the reliability that is required, for a verdict",
    "--system 2-of-4": "a system of such units",
    "--report FILE.html": "a page for a design review",
}
_MODEL = {
    "--model NAME": "a family other than the Weibull; all compares them",
    "--prior FILE": "what you knew before",
}

GUIDES = {
    "fit": Guide(
        (
            "withstand fit life.csv --time 1000 --target 0.9 --report life.html",
            "withstand fit oven.csv --arrhenius temperature:C --at temperature=55 --time 20000",
            "withstand fit plant.toml --save plant.nc",
        ),
        _QUESTION | _MODEL | {"--save FILE.nc": "keep the fit, for withstand show"},
    ),
    "compare": Guide(
        (
            "withstand compare strength.csv --stress load.csv --model normal",
            "withstand compare life.csv --time 1000 --target 0.9",
            "withstand compare --tests 59 --failures 0",
        ),
        _QUESTION | _MODEL,
    ),
    "show": Guide(("withstand show life.nc --time 2000 --target 0.99",), _QUESTION),
    "forecast": Guide(
        ("withstand forecast fleet.csv --next 300 --periods 4 --warranty 2000",),
        {
            "--next H": "how much further each running unit goes",
            "--periods N": "look that far, N times over",
            "--warranty W": "count only failures up to this age",
        },
    ),
    "elicit": Guide(
        (
            "withstand elicit --reliability 0.90:0.99 --time 1000 --shape 1.5:3 --out prior.toml",
            "withstand elicit --web life.csv",
            "withstand elicit",
        ),
        {
            "--reliability LOW:HIGH": "where you think it lies, at --time",
            "--shape LOW:HIGH": "above 1 for wear-out",
            "--out FILE": "the prior file, for --prior",
        },
    ),
    "study": Guide(
        (
            "withstand study --shape 2 --units 20 --failures 5 10 --reliability 0.95",
            "withstand study --model pass-fail --tests 30 --reliability 0.9",
        ),
        {
            "--units N": "the size of the test",
            "--failures R, --end-time T": "when it stops",
            "--reliability R": "the truth",
        },
    ),
    "plan": Guide(
        (
            "withstand plan --reliability 0.95 --time 1000 --level 0.9 --shape 2 --test-time 2000",
            "withstand plan --reliability 0.95 --failures 1",
        ),
        {
            "--reliability R": "what must be shown",
            "--level P": "with what confidence",
            "--failures F": "how many the test may have",
        },
    ),
}
