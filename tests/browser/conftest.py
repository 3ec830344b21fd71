import os

import pytest
from playwright.sync_api import sync_playwright

from dacore.course._book.browser import find_browser
from dacore.course._shared.tools import CourseError


@pytest.fixture(scope="session")
def browser_path():
    try:
        return find_browser()
    except CourseError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture(scope="module")
def browser(browser_path):
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser_path)
        yield chromium
        chromium.close()
