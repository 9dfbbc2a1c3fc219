"""Compressed files, unpacked within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import Any

from hpcweb.errors import BadInput

MAX_UNPACKED_BYTES = 64 * 2**20
ZIP_SIGNATURE = b"PK\x03\x04"
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, b"\xfd7zXZ\0": lzma.open}
_TOO_LARGE = f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB"


def unpacked(data: bytes) -> bytes:
    """The contents of a gzip, bzip2 or xz file. Anything else passes unchanged."""
    opener = next((opener for start, opener in _OPENERS.items() if re.match(start, data)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as file:
            contents = file.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise BadInput("the file is compressed, but damaged; is it cut short?") from None
    if len(contents) > MAX_UNPACKED_BYTES:
        raise BadInput(_TOO_LARGE)
    return contents


def open_archive(data: bytes) -> zipfile.ZipFile:
    """zipfile never unpacks more than an entry declares, so the declared sizes bound the work."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise BadInput("the file is a damaged workbook or archive; is it cut short?") from None
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise BadInput(_TOO_LARGE)
    return archive
