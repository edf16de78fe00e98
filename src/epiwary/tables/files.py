"""Loading and decompressing a file. Its format is told from its content, never its name."""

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

_DECOMPRESSORS: dict[bytes, Any] = {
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
_NOT_DATA = re.compile(r"\.|readme|licen[cs]e|citation|meta\.|thumbs\.db", re.IGNORECASE)
_MAX_LAYERS = 4


@dataclasses.dataclass
class File:
    path: Path
    name: str  # as the user gave it, for messages
    sha256: str
    content: bytes
    notes: list[str]

    @property
    def is_workbook(self) -> bool:
        """Any zip file that is still packed is a workbook."""
        return self.content.startswith(b"PK\x03\x04")


@contextlib.contextmanager
def wrap_parse_errors(name: str, form: str) -> Iterator[None]:
    """Turn any error of another library's parser into an InputError about a damaged file."""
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
    location = Path(os.path.expanduser(name))
    try:
        if location.is_dir():
            raise InputError(f"{argument}={name!r} is a folder; name a file in it")
        content = _read(location, name)
    except FileNotFoundError:
        raise InputError(f"there is no file {name}{_suggest_file(location)}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{argument}={show(name)} cannot be opened: {cause}") from None
    file = File(location.resolve(), name, hashlib.sha256(content).hexdigest(), content, [])
    _unpack(file)
    return file


def _read(location: Path, name: str) -> bytes:
    limits.BYTES.check(location.stat().st_size, f"{name} holds")
    if location.is_file():
        return location.read_bytes()
    with location.open("rb") as pipe:
        return _read_stream(pipe, limits.BYTES, name)


def _suggest_file(location: Path) -> str:
    with contextlib.suppress(OSError):
        hint = suggest(location.name, os.listdir(location.parent))
        if hint.startswith("did you mean"):
            return "; " + hint[: hint.rindex("? The choices") + 1]
    return ""


def _read_stream(stream: Any, limit: limits.Limit, name: str) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(1 << 22):
        content.write(piece)
        limit.check(content.tell(), f"{name} unpacks to")
    return content.getvalue()


def _unpack(file: File) -> None:
    limit = limits.unpacked(len(file.content))
    for _ in range(_MAX_LAYERS + 1):
        for start, what in _UNREADABLE.items():
            if re.match(start, file.content, re.DOTALL):
                raise InputError(f"{file.name} is {what}")
        with wrap_parse_errors(file.name, "an archive"):
            inner = _unpack_once(file, limit)
        if inner is None:
            return
        file.content = inner
    raise InputError(f"{file.name} is packed more than {_MAX_LAYERS} times over; unpack it")


def _unpack_once(file: File, limit: limits.Limit) -> bytes | None:
    """Undo one layer of compression or archiving; None if there is none."""
    packed = io.BytesIO(file.content)
    for start, opener in _DECOMPRESSORS.items():
        if re.match(start, file.content):
            return _read_stream(opener(packed), limit, file.name)
    if file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(packed)
        limit.check(sum(each.file_size for each in archive.infolist()), f"{file.name} unpacks to")
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{file.name} is protected by a password; unpack it first")
        if "xl/workbook.xml" in archive.namelist():
            return None
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        return _read_stream(archive.open(_choose_member(file, names)), limit, file.name)
    if file.content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in file.content[:257]:
        with tarfile.open(fileobj=packed, mode="r:") as tar:
            names = [member.name for member in tar if member.isfile()]
            return _read_stream(tar.extractfile(_choose_member(file, names)), limit, file.name)
    return None


def _choose_member(file: File, names: list[str]) -> str:
    data = [name for name in names if not _NOT_DATA.match(PurePosixPath(name).name)]
    if not data:
        raise InputError(f"{file.name} is an archive with no data in it")
    if len(data) > 1:
        raise InputError(
            f"{file.name} holds {len(data)} files, {show(data)}; unpack it, and give one's path"
        )
    if len(names) > 1:
        file.notes.append(f"Read {data[0]!r}, the only data among the archive's files.")
    return data[0]
