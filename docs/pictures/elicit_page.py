"""Draw elicit-page.png, the picture in elicit.md. It needs Chromium."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURES = Path(__file__).resolve().parent
DATA = PICTURES.parent.parent / "examples/data"
BELIEFS = {
    "Design": ("0.85 0.999 0.95 0.995", "1 5 1.5 3"),
    "Field service": ("0.5 0.95 0.72 0.88", "0.8 5 1.2 3"),
}


def state(page, about, values):
    page.click(f".subjects [name={about}]")
    for name, value in values:
        page.locator(".belief").last.locator(f"[name={name}]").fill(value)


def photograph(page):
    for number, (name, texts) in enumerate(BELIEFS.items()):
        if number:
            page.click("#add-expert")
        page.fill("[name=name]", name)
        reliability, shape = (
            zip(("lowest", "highest", "low", "high"), t.split(), strict=True) for t in texts
        )
        state(page, "reliability", [("time", "1,000"), *reliability])
        state(page, "shape", shape)
    page.locator("[name=low]").first.focus()
    page.check("#show-others")
    page.check("#show-data")
    page.get_by_text("the pool expects").wait_for()
    page.evaluate("scrollTo(0, 0)")
    page.screenshot(path=PICTURES / "elicit-page.png")


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    options = ["--web", "--no-browser", "simulated_pumps.csv", "--out", f"{folder}/prior.toml"]
    command = [sys.executable, "-m", "withstand", "elicit", *options]
    with subprocess.Popen(command, cwd=DATA, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 590})
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            photograph(page)
        finally:
            server.kill()
