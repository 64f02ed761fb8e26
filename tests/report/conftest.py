import os

import pytest
from support.browser import chromium, chromium_path

import sysml2etpn


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        give_up = pytest.fail if os.environ.get("SYSML2ETPN_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no chromium on PATH")
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page from a file. The test fails if the page has an error, or asks for anything else."""
    contexts, faults = [], []

    def open_page(result, **settings):
        file = tmp_path / f"report{len(contexts)}.html"
        file.write_text(sysml2etpn.to_html(result), encoding="utf-8")
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
