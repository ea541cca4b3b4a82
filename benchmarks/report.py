"""Size of the report, time to open it in headless Chromium, and frame times while the map is dragged.

The peer for writing is WNTR's own picture of the same network, a static PNG.
"""

import io
import shutil
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import netrel
from benchmarks.harness import duration, print_table, public_network, timed

NAMES = ("CTOWN.inp", "Net6.inp", "BWSN_Network_2.inp")
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
RECORD_FRAMES = """() => {
  window.stamps = [];
  const tick = (stamp) => stamps.push(stamp) && requestAnimationFrame(tick);
  requestAnimationFrame(tick);
}"""


def open_and_drag(browser, report):
    """Seconds until the map is on screen, and the seconds between frames during a drag."""
    page = browser.new_page(viewport={"width": 1280, "height": 850})
    started = time.perf_counter()
    page.goto(report.as_uri())
    page.evaluate(TWO_FRAMES)
    opening = time.perf_counter() - started
    page.locator(".view").hover()
    box = page.locator(".view").bounding_box()
    page.mouse.down()
    page.evaluate(RECORD_FRAMES)
    for across in (0.8, 0.2):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + box["height"] / 2, steps=50)
    stamps = page.evaluate("stamps")
    page.close()
    return opening, [(stamps[at] - stamps[at - 1]) / 1000 for at in range(1, len(stamps))]


def wntr_picture_seconds(path, result):
    try:
        import wntr
        from matplotlib.figure import Figure

        model = wntr.network.WaterNetworkModel(str(path))
    except Exception:  # not installed, or a file that it cannot read
        return None

    def draw():
        ax = Figure().add_subplot()
        figures = {"node_attribute": dict(result.outage), "link_attribute": dict(result.birnbaum)}
        wntr.graphics.plot_network(model, ax=ax, show_plot=False, **figures)
        ax.figure.savefig(io.BytesIO())

    return timed(draw, repeats=2)[0]


def measure(browser, name, folder):
    path = public_network(name)
    result = netrel.analyze(netrel.read(path), rate=0.1)
    writing, _ = timed(lambda: result.write(folder), repeats=2)
    peer = wntr_picture_seconds(path, result)
    report = folder / "report.html"
    opening, frames = min(open_and_drag(browser, report) for _ in range(2))
    return (
        name,
        f"{report.stat().st_size / 1e6:.2f} MB",
        duration(writing),
        f"{writing / peer:.1f}" if peer else "-",
        duration(opening),
        duration(statistics.median(frames)),
        duration(statistics.quantiles(frames, n=20)[-1]),
    )


def main():
    if not (chromium := shutil.which("chromium")):
        print("Skipped: chromium not found.")
        return
    from playwright.sync_api import sync_playwright

    warnings.filterwarnings("ignore", module="wntr")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium)
        rows = [measure(browser, name, Path(folder)) for name in NAMES]
    header = ("Network", "Page", "Write all files", "/ WNTR's PNG", "Open", "Median frame", "95% of frames")
    print_table(header, rows)


if __name__ == "__main__":
    main()
