"""Print the built book to one PDF. Its pages hold every output already, so nothing is run again."""

import io
import tempfile
from pathlib import Path

from playwright.sync_api import Error, Page, sync_playwright
from pypdf import PdfReader

from dacore.course._book.printable import printable
from dacore.course._shared.tools import CourseError

_READY = """async () => {
  await window.MathJax?.startup?.promise;
  document.body.offsetHeight;  // lays the text out, which asks for its fonts
  await document.fonts.ready;
  // Paper cannot scroll, so shrink whatever is too wide for it.
  const wide = () => [...document.querySelectorAll("div.math, .pst-scrollable-table-container")]
    .map((box) => [box, box.clientWidth / box.scrollWidth]).filter(([, fit]) => fit < 1);
  for (let round = 0; round < 4; round++) {
    for (const [box, fit] of wide()) {
      box.firstElementChild.style.zoom = (box.firstElementChild.style.zoom || 1) * fit * 0.99;
    }
  }
}"""
_NUMBER = """(numbers) => document.querySelectorAll(".contents a").forEach(
  (link) => (link.lastElementChild.textContent = numbers[link.hash.slice(1)]))"""


def print_book(source: Path, site: Path, target: Path, browser: str) -> None:
    """Print the pages in ``site``, in the order of the table of contents in ``source``."""
    with tempfile.TemporaryDirectory(dir=site.parent) as folder, sync_playwright() as playwright:
        document = Path(folder) / "book.html"
        document.write_text(printable(source, site), encoding="utf-8")
        try:
            page = playwright.chromium.launch(executable_path=browser).new_page()
            page.emulate_media(media="print")
            page.goto(document.as_uri(), timeout=0)
            page.evaluate(_READY)
            # Only a first print can tell on which page each chapter starts.
            draft = PdfReader(io.BytesIO(_print(page, final=False)))
            numbers = {
                name.lstrip("/"): (draft.get_destination_page_number(place) or 0) + 1
                for name, place in draft.named_destinations.items()
            }
            page.evaluate(_NUMBER, numbers)
            target.write_bytes(_print(page, final=True))
        except Error as error:
            reason = error.message.splitlines()[0]
            raise CourseError(f"{browser} could not print the book: {reason}") from None


def _print(page: Page, *, final: bool) -> bytes:
    return page.pdf(
        prefer_css_page_size=True,
        print_background=True,
        display_header_footer=True,
        header_template="<span></span>",
        footer_template='<div style="width:100%;text-align:center;font:9pt serif;'
        'padding-bottom:6mm" class="pageNumber"></div>',
        outline=final,
        tagged=final,
    )
