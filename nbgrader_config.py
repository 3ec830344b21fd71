"""Settings for plain `nbgrader ...` commands run in this folder.

`dacore release` and `dacore grade` read them too, to make the student version of a lab.
"""

from dacore.course._labs import preprocessors

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "data-assimilation"
c.CourseDirectory.source_directory = "solutions"
c.CourseDirectory.release_directory = "labs"
# nbgrader's own steps, but STUDENT_ID gets no stub, a model answer's pictures are removed, and
# the edition is stamped on the answer cells.
c.GenerateAssignment.preprocessors = preprocessors.GENERATE

# For `nbgrader autograde` only: `dacore grade` has --timeout, and makes its own repairs.
# Interrupt a cell that never ends, so that it costs only its own points.
c.Execute.timeout = 120
# Put back a deleted test cell, or its points would vanish.
c.OverwriteCells.add_missing_cells = True
# Run a notebook of an earlier edition with its own given cells, and today's tests.
c.Autograde.sanitize_preprocessors = preprocessors.SANITIZE
