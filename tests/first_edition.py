"""The chapters, labs and solutions as first released. Students hold copies of them."""

import zipfile

import nbformat

from places import ROOT

ARCHIVE = ROOT / "tests" / "released" / "first-edition.zip"


def names(folder):
    """The notebooks under "book", "labs" or "solutions", as paths inside the archive."""
    with zipfile.ZipFile(ARCHIVE) as archive:
        found = archive.namelist()
    return sorted(n for n in found if n.startswith(f"{folder}/") and n.endswith(".ipynb"))


def notebook(name):
    with zipfile.ZipFile(ARCHIVE) as archive:
        return nbformat.reads(archive.read(name).decode(), 4)
