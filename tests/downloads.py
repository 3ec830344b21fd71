"""Files as course platforms hand them over, and what those platforms would read from an upload."""

import csv
import io
import re
import zipfile

UNDATED = (1980, 1, 1, 0, 0, 0)
MOODLE_HEADER = (
    "Identifier,Full name,ID number,Email address,Status,Grade,Maximum Grade,Grade can be changed,"
    "Last modified (submission),Last modified (grade),Feedback comments"
)


def zipped(files, date=UNDATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            content = content if isinstance(content, bytes) else content.bytes()
            archive.writestr(zipfile.ZipInfo(name, date), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def zipped_on_windows(files, encoding):
    """Explorer writes names in the machine's code page. Python will not, so they are swapped in."""
    names = {name.encode(encoding): content for name, content in files.items()}
    stand_ins = {name: f"{i}".ljust(len(name), "#") for i, name in enumerate(names)}
    archive = zipped({stand_ins[name]: content for name, content in names.items()})
    for name, stand_in in stand_ins.items():
        archive = archive.replace(stand_in.encode(), name)
    return archive


def moodle(name, number, file="lab8-tiny.ipynb"):
    return f"{name}_{number}_assignsubmission_file/{file}"


def worksheet(students, maximum="20.00"):
    """Each student is a name, Moodle's number, and the time of submission or `-`."""
    lines = [MOODLE_HEADER]
    for name, number, time in students:
        letter = name[-1].lower()
        status = "No submission" if time == "-" else "Submitted for grading"
        lines.append(
            f'"Participant {number}","{name}",00{ord(letter)},{letter}@example.org,"{status}",,'
            f'{maximum},Yes,"{time}",-,'
        )
    return "\n".join([*lines, ""]).encode("utf-8-sig")


def canvas_export(students, assignments):
    """Each student is a name and Canvas's id. Each assignment is a title and its points."""
    titles = "".join(f"{title} ({900 + i})," for i, title in enumerate(assignments))
    points = "".join(f"{points:.2f}," for points in assignments.values())
    empty = "," * len(assignments)
    lines = [
        f"Student,ID,SIS User ID,SIS Login ID,Section,{titles}Current Score",
        f"    Points Possible,,,,,{points}(read only)",
        *(f'"{name}",{id},00{id},user{id},Section 1,{empty}' for name, id in students),
        f'"Student, Test",99999,,0a1b2c,Section 1,{empty}',
    ]
    return "\n".join([*lines, ""]).encode()


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def moodle_imports(folder):
    """By participant, the mark and the feedback page, under the rules of Moodle's importers."""
    header, *rows = cells((folder / "grades.csv").read_bytes())
    assert {"Identifier", "Grade", "Last modified (grade)"} <= set(header)
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    marks = {
        int(row["Identifier"].removeprefix("Participant ")): float(row["Grade"])
        for row in rows
        if row["Grade"] and float(row["Grade"]) <= float(row["Maximum Grade"])
    }
    pages = {}
    with zipfile.ZipFile(folder / "feedback.zip") as archive:
        for name in archive.namelist():
            _, number, kind, plugin = name.split("/")[0].split("_")[:4]
            assert (kind, plugin) == ("assignsubmission", "file")
            pages[int(number)] = archive.read(name).decode()
    return marks, pages


def canvas_imports(folder, title):
    """By user id, the mark; by user id and attachment id, the feedback page."""
    header, *rows = cells((folder / "grades.csv").read_bytes())
    (column,) = (i for i, cell in enumerate(header) if re.fullmatch(rf"{title} \(\d+\)", cell))
    marks = {int(row[1]): float(row[column]) for row in rows if row[1] and row[column]}
    with zipfile.ZipFile(folder / "feedback.zip") as archive:
        pages = {
            tuple(int(field) for field in name.split("_") if field.isdecimal())[:2]: archive.read(
                name
            ).decode()
            for name in archive.namelist()
        }
    return marks, pages
