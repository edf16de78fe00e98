"""A path → its bytes, unpacked. What a file is comes from its first bytes, never from its name."""

import bz2
import contextlib
import dataclasses
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from epiwary.common.errors import InputError, show, suggest
from epiwary.tables import limits

_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file; save it as xlsx",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code; save the table as CSV or Parquet",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "not packed by gzip, bzip2, xz or zip; unpack it",
    rb"%PDF-": "a PDF document; save the table as CSV",
}
_BESIDE_THE_DATA = re.compile(r"\.|readme|licen[cs]e|citation|meta\.|thumbs\.db", re.IGNORECASE)
_MOST_LAYERS = 4


@dataclasses.dataclass
class File:
    path: Path
    name: str  # as the user gave it, for messages
    sha256: str
    content: bytes
    notes: list[str]

    @property
    def is_workbook(self) -> bool:
        """Other archives have been unpacked."""
        return self.content.startswith(b"PK\x03\x04")


@contextlib.contextmanager
def parsing(name: str, form: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).strip()[:200] or type(error).__name__
        raise InputError(
            f"{name} is incomplete or damaged, and cannot be read as {form} ({cause}); "
            "copy, download or export it again"
        ) from error


def load(argument: str, path: Any) -> File:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{argument}={show(path)} is not a file's path or a pandas DataFrame")
    name = os.fsdecode(path)
    if re.match(r"(https?|ftp)://", name):
        raise InputError(f"{name} is an address, not a file; download it, and give its path")
    place = Path(os.path.expanduser(name))
    try:
        if place.is_dir():
            raise InputError(f"{argument}={name!r} is a folder; name a file in it")
        content = _read(place, name)
    except FileNotFoundError:
        raise InputError(f"there is no file {name}{_nearest(place)}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{argument}={show(name)} cannot be opened: {cause}") from None
    file = File(place.resolve(), name, hashlib.sha256(content).hexdigest(), content, [])
    _unpack(file)
    return file


def _read(place: Path, name: str) -> bytes:
    limits.BYTES.check(place.stat().st_size, f"{name} holds")
    if place.is_file():
        return place.read_bytes()
    with place.open("rb") as pipe:
        return _drain(pipe, limits.BYTES, name)


def _nearest(place: Path) -> str:
    with contextlib.suppress(OSError):
        hint = suggest(place.name, os.listdir(place.parent))
        if hint.startswith("did you mean"):
            return "; " + hint[: hint.rindex("? The choices") + 1]
    return ""


def _drain(stream: Any, limit: limits.Limit, name: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(1 << 22):
        content.write(block)
        limit.check(content.tell(), f"{name} unpacks to")
    return content.getvalue()


def _unpack(file: File) -> None:
    limit = limits.unpacked(len(file.content))
    for _ in range(_MOST_LAYERS + 1):
        for start, what in _UNREADABLE.items():
            if re.match(start, file.content, re.DOTALL):
                raise InputError(f"{file.name} is {what}")
        with parsing(file.name, "an archive"):
            inner = _inside(file, limit)
        if inner is None:
            return
        file.content = inner
    raise InputError(f"{file.name} is packed more than {_MOST_LAYERS} times over; unpack it")


def _inside(file: File, limit: limits.Limit) -> bytes | None:
    """What one layer of packing holds, or None if there is none left."""
    packed = io.BytesIO(file.content)
    for start, opener in _STREAMS.items():
        if re.match(start, file.content):
            return _drain(opener(packed), limit, file.name)
    if file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(packed)
        limit.check(sum(each.file_size for each in archive.infolist()), f"{file.name} unpacks to")
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{file.name} is protected by a password; unpack it first")
        if "xl/workbook.xml" in archive.namelist():
            return None
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        return _drain(archive.open(_choose(file, names)), limit, file.name)
    if file.content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.content[:257]:
        with tarfile.open(fileobj=packed, mode="r:") as tar:
            names = [member.name for member in tar if member.isfile()]
            return _drain(tar.extractfile(_choose(file, names)), limit, file.name)
    return None


def _choose(file: File, names: list[str]) -> str:
    data = [name for name in names if not _BESIDE_THE_DATA.match(PurePosixPath(name).name)]
    if not data:
        raise InputError(f"{file.name} is an archive with no data in it")
    if len(data) > 1:
        raise InputError(
            f"{file.name} holds {len(data)} files, {show(data)}; unpack it, and give one's path"
        )
    if len(names) > 1:
        file.notes.append(f"Read {data[0]!r}, the only data among the archive's files.")
    return data[0]
