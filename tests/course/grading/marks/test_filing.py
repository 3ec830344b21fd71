"""Any run of downloads, filed with no kernel and no gradebook."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacore.course._grading.intake.files import Entry
from dacore.course._grading.intake.platforms import Origin, known_as
from dacore.course._grading.intake.students import Submission, delivered
from dacore.course._grading.marks import history
from dacore.course._grading.marks.filing import Filing
from dacore.course._grading.marks.folder import Folder


@pytest.mark.parametrize("is_numbered", [False, True])
@settings(derandomize=True, max_examples=25, deadline=None)
@given(downloads=st.lists(st.tuples(st.sampled_from("12"), st.integers(0, 3)), max_size=8))
def test_the_last_new_version_counts_and_each_is_kept_once(
    course, tmp_path_factory, is_numbered, downloads
):
    """Two namesakes hand in four versions. A platform's numbers outrank the order of arrival."""
    folder, lab = Folder(tmp_path_factory.mktemp("marks")), course.lab
    seen = {}
    for number, version in downloads:
        content = course.work().set("why", f"Version {version}.").bytes()
        entry = Entry((f"{version}.ipynb",), lambda content=content: io.BytesIO(content))
        origin = Origin(known_as("moodle", number, "A"), order=version if is_numbered else None)
        submission = Submission(origin.identity, [delivered(origin, {entry: ""})])
        filed = Filing(folder, lab, [lab.name]).file(submission, "download.zip")
        folder.save(lab.name, filed.record)
        seen.setdefault(f"A ({number})", {})[entry.name] = None

    records = list(folder.records(lab.name))
    assert {r.student: [v.name for v in r.versions] for r in records} == {
        student: list(names) for student, names in seen.items()
    }
    for record in records:
        names = list(seen[record.student])
        assert history.counting(record).name == (max(names) if is_numbered else names[-1])
        assert not list(history.doubts(record))
