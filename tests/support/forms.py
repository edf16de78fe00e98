"""A small record, and helpers to write contacts in the forms that people have."""

import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pytest

import epiwary as ew
from epiwary.common.warnings import WarningNote

# (step, first, second), with steps of 20 seconds
RECORD = [
    (0, 1, 2), (1, 1, 2), (1, 3, 4), (2, 1, 2), (3, 2, 3), (4, 2, 3),
    (4, 4, 5), (7, 1, 5), (8, 1, 5), (8, 2, 4), (10, 3, 4), (11, 1, 3),
]  # fmt: skip


def lines(template, record=RECORD):
    """A line for each contact, from {t} in seconds, {i}, {j} and the row's number {row}."""
    return "".join(
        template.format(t=20 * step, i=i, j=j, row=row) + "\n"
        for row, (step, i, j) in enumerate(record, 1)
    )


CLEAN = "time,i,j\n" + lines("{t},{i},{j}")


def read(content, reader=ew.read_contacts, **options):
    """Read text or bytes as a file whose name says nothing."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path, **options)


def edges(content, **options):
    return read(content, ew.read_edges, **options)


def refusal(content, reader=ew.read_contacts, **options):
    with pytest.raises(ew.InputError) as caught:
        read(content, reader, **options)
    return str(caught.value)


def warning(content, reader=ew.read_contacts, **options):
    """The text of the reading's warnings, which must be among the network's notes."""
    with pytest.warns(ew.InputWarning) as caught:
        network = read(content, reader, **options)
    texts = [str(each.message) for each in caught]
    assert texts == [note for note in network.notes if isinstance(note, WarningNote)]
    return "\n".join(texts)


def rows(network):
    """(step, source, target) for each contact, in labels."""
    frame = network.to_frame()
    return list(zip(frame.step, frame.source, frame.target, strict=True))


def links(network):
    """{(first, second): weight}, in labels."""
    return {(a, b): w for a, b, w in network.to_networkx().edges(data="weight", default=1)}


def notes(network):
    return "\n".join(network.notes)


def is_record(network):
    return (rows(network), network.steps, network.step_seconds) == (RECORD, 12, 20)


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tarred(**members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            about = tarfile.TarInfo(name)
            about.size = len(content)
            archive.addfile(about, io.BytesIO(content))
    return packed.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


PACKERS = {
    "gzip": lambda content: gzip.compress(content, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": lambda content: zipped(contacts=content),
    "tar.bz2": lambda content: bz2.compress(tarred(README=b"About", contacts=content)),
}
