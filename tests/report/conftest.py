import shutil

import pytest

from tests.report.samples import Shown


@pytest.fixture(scope="session")
def awkward_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    Shown().write(folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium on the PATH (on Debian: apt-get install chromium)")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def open_report(tab):
    """Opens a folder's report. The test fails if the page logs anything, or asks for any other file."""
    problems, opened = [], []
    listeners = {
        "console": lambda message: problems.append(message.text),
        "pageerror": lambda error: problems.append(str(error)),
        "request": lambda request: request.url in opened or problems.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_folder(folder, width=1280):
        opened.append((folder / "report.html").as_uri())
        tab.set_viewport_size({"width": width, "height": 850})
        tab.goto(opened[-1])
        tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return tab

    yield open_folder
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert problems == []
