"""*Run All* on an unsolved lab, in real JupyterLab."""

import json

import nbformat
import pytest
from playwright.sync_api import expect

from places import ROOT
from servers import jupyterlab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    with jupyterlab(folder, cwd=folder) as (address, token):
        yield folder, address, token


@pytest.mark.parametrize(("stop", "windowing"), [("test", None), ("stub", "full")])
def test_it_ends_at_the_first_thing_to_do(server, browser, stop, windowing):
    folder, address, token = server
    notebook = nbformat.read(ROOT / "labs" / "lab2-oi" / "lab2-oi.ipynb", 4)
    if stop == "stub":  # an experiment's cell raises by itself
        first = next(cell for cell in notebook.cells if "YOUR CODE HERE" in cell.source)
        first.source = "# YOUR CODE HERE\nraise NotImplementedError()"
    nbformat.write(notebook, folder / f"{stop}.ipynb")
    with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
        page.set_default_timeout(120_000)
        settings = f"{address}/lab/api/settings/@jupyterlab/notebook-extension:tracker"
        chosen = json.dumps({"windowingMode": windowing} if windowing else {})
        assert page.request.put(f"{settings}?token={token}", data={"raw": chosen}).ok
        page.goto(f"{address}/lab/workspaces/{stop}/tree/{stop}.ipynb?token={token}")
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

        selected = page.locator(".jp-Cell.jp-mod-active")
        expect(selected).to_contain_text("YOUR CODE HERE", timeout=120_000)
        page.wait_for_timeout(3000)  # it must still be so once all the scrolling is over
        expect(selected).to_be_in_viewport()
        expect(page.locator('[data-mime-type$="stderr"]')).to_be_in_viewport()
