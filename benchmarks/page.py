"""Time the elicitation page in Chromium, from a slider's move to the redrawn plot.

Prints a table of docs/benchmarks.md. The data are on show, so each redraw includes a posterior. Words on
the command line select the cases whose name contains one of them.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from withstand.priors import Belief, Expert, file

DATA = Path(__file__).resolve().parent.parent / "examples/data"
TARGET, MOVES = 200, 15
RELIABLE, SHAPE = Belief("reliability", 0.9, 0.99, time=1000), Belief("shape", 1.5, 3)
SERIES = Belief("reliability", 0.4, 0.8, time=0.3, system="series")
LOADED = Belief("stress-reliability", 0.8, 0.99)
STRESSES = "simulated_strengths.csv --stress simulated_loads.csv"
CASES = {
    "Weibull": ("simulated_pumps.csv", [[RELIABLE, SHAPE]]),
    "Weibull, two points on the curve": (
        "simulated_pumps.csv",
        [[Belief("reliability", 0.95, 0.995, time=1000), Belief("b-life", 1200, 2600)]],
    ),
    "Weibull, three experts": (
        "simulated_pumps.csv",
        [[RELIABLE, SHAPE], [Belief("b-life", 500, 1500), SHAPE], [Belief("mean-life", 2e3, 6e3), SHAPE]],
    ),
    "Lognormal": ("simulated_pumps.csv --model lognormal", [[RELIABLE]]),
    "Gamma": ("simulated_pumps.csv --model gamma", [[RELIABLE, SHAPE]]),
    "Threshold Weibull": ("simulated_pumps.csv --model threshold-weibull", [[RELIABLE, SHAPE]]),
    "Marshall-Olkin pairs": ("cho_pairs.csv", [[SERIES, SHAPE, Belief("together", 0.1, 0.5)]]),
    "Proschan-Sullo pairs": ("cho_pairs.csv --model proschan-sullo", [[SERIES, SHAPE]]),
    "Stress-strength, common shape": (f"{STRESSES} --common-shape", [[LOADED, Belief("shape", 2, 8)]]),
    "Stress-strength, two unknown shapes": (STRESSES, [[LOADED, Belief("shape", 4, 8)]]),
    "Stress-strength, known normal stress": (
        "simulated_strengths.csv --stress-model normal --set stress.mean=29 --set stress.sd=5",
        [[LOADED, Belief("shape", 4, 8)]],
    ),
    "Stress-strength, beliefs about the stress": (
        STRESSES,
        [[Belief("stress-sd", 3, 8), Belief("stress-mean", 25, 33)]],
    ),
    "Arrhenius": (
        "simulated_insulation.csv --arrhenius temperature:C",
        [[Belief("activation-energy", 0.5, 0.9)]],
    ),
    "Arrhenius, a prior far from the data": (
        "simulated_insulation.csv --arrhenius temperature:C",
        [[Belief("b-life", 800, 2000, at={"temperature": 55})]],
    ),
    "Lots": ("simulated_insulation.csv --lots temperature", [[Belief("lot-ratio", 3, 30)]]),
    "Failure modes": (
        "simulated_valves.csv --failure-mode mode",
        [[Belief("b-life", 300, 900, mode="wear")]],
    ),
    "Pass/fail": ("--tests 59 --failures 1", [[Belief("reliability", 0.9, 0.99)]]),
}
MOVE = """step => new Promise((resolve, reject) => {
  const slider = document.querySelector("[name=low-slider]"), began = performance.now();
  const done = () => requestAnimationFrame(() => resolve(performance.now() - began));
  new MutationObserver(done).observe(document.getElementById("density"), { childList: true });
  setTimeout(() => reject(new Error(document.getElementById("error").textContent)), 30000);
  slider.value = slider.valueAsNumber + step;
  slider.dispatchEvent(new Event("input"));
})"""


def redraws(browser, options, experts, folder):
    prior = Path(folder) / "prior.toml"
    prior.write_text(file.dumps([Expert(beliefs) for beliefs in experts]))
    command = [sys.executable, "-m", "withstand", "elicit", "--web", "--no-browser", "--out", prior]
    with subprocess.Popen(
        [*command, *options.split()], cwd=DATA, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            page = browser.new_page()
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            for box in ("#show-others", "#show-data")[len(experts) == 1 :]:
                page.check(box)
            page.wait_for_selector("#density [data-series=posterior]", state="attached")
            page.wait_for_selector("#feedback table")
            return [page.evaluate(MOVE, -1) for _ in range(MOVES)]
        finally:
            server.kill()


def main(words):
    print("| Case | Median | Slowest | Target |\n|---|---|---|---|")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, case in CASES.items():
            if not words or any(word in name for word in words):
                times = redraws(browser, *case, folder)
                verdict = "met" if max(times) < TARGET else "**missed**"
                print(
                    f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms | {TARGET} ms, {verdict} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:])
