"""Takes the pictures of the tutorials and of the town's report again. It needs Playwright and Chromium."""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1]

# The pages whose examples are run, and the picture for each report or figure that they write.
_PAGES = ("tasks/report.md", "start/engineer.md", "start/researcher.md")
_REPORTS = {"town": "town-report.png", "today": "engineer-analysis.png", "plan": "engineer-plan.png"}
_FIGURES = {"figure.png": "researcher-figure.png"}
_WIDTH = 1180


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as playwright:
        for page in _PAGES:
            _run_examples((DOCS / page).read_text("utf-8"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": _WIDTH, "height": 760})
        for report, name in _REPORTS.items():
            tab.goto(Path(report, "report.html").resolve().as_uri())
            tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            bottom = tab.evaluate("document.querySelector('#map .frame').getBoundingClientRect().bottom")
            tab.screenshot(
                path=name, full_page=True, clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + 5}
            )
            _keep(name, name)
        for figure, name in _FIGURES.items():
            _keep(figure, name)


def _run_examples(text: str) -> None:
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], check=True)
    for command in re.findall(r"^\$ (netrel .*)", text, re.MULTILINE):
        subprocess.run([sys.executable, "-m", *shlex.split(command)], check=True)


def _keep(path: str, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    picture = (
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    )
    picture.save(DOCS / "images" / name, optimize=True)


if __name__ == "__main__":
    main()
