"""Picks the reader by a file's contents, since endings such as .txt, .dat and .paj promise little."""

import io
import zipfile
from pathlib import Path

from hpcweb.errors import BadInput
from hpcweb.formats.containers import cheddar, npz
from hpcweb.formats.containers.workbook import check_archive, read_workbook
from hpcweb.formats.graphs import gml, graphml, numbered, pajek
from hpcweb.formats.raw import MAX_SPECIES, Hints, RawWeb, TooManySpecies
from hpcweb.formats.tables.grid import split_lines, text_grid
from hpcweb.formats.tables.table import read_table
from hpcweb.formats.text import LEGACY_ENCODING, decode, read_bytes

_TRIAL_LINES = 4 * MAX_SPECIES
_UNREAD_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as .xlsx or .csv",
    b"\x1f\x8b": "compressed, or an R data file; unpack it, or write the web out with write.csv",
    b"MATLAB ": "a MATLAB file; write the web out with writematrix",
    b"\x89HDF": "an HDF5 file; for a sweep's webs, use `hpcweb export`",
    b"%PDF": "a PDF document; save the web as a table",
    b"{": "JSON or rich text; save the web as an edge list, a matrix or GraphML",
}


def read_raw(path: Path, hints: Hints) -> RawWeb:
    if path.is_dir():
        return cheddar.read_cheddar(path, hints)
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _read_archive(data, hints)
    for start, kind in _UNREAD_KINDS.items():
        if data.startswith(start):
            raise BadInput(f"the file is {kind}")
    declared = graphml.DECLARED_ENCODING.match(data)
    given = hints.encoding or (declared[1].decode() if declared else None)
    text, encoding = decode(data, given)
    web = _read_text(text, hints)
    if not given and encoding == LEGACY_ENCODING and not all(name.isascii() for name in web.names):
        web.notes.append(f"the file is not UTF-8 and was read as {encoding}; if names look wrong, give --encoding")
    if path.name == cheddar.LINKS and path.with_name(cheddar.NODES).exists():
        web.notes.append(f"{cheddar.NODES} may list species without links; give the folder to count them")
    return web


def _read_text(text: str, hints: Hints) -> RawWeb:
    if graphml.SIGNATURE.match(text):
        return graphml.read_graphml(text, hints)
    if pajek.SIGNATURE.search(text):
        return pajek.read_pajek(text, hints)
    if gml.SIGNATURE.search(text):
        return gml.read_gml(text, hints)
    if numbered.KONECT_SIGNATURE.match(text):
        return numbered.read_konect(text, hints)
    if numbered.MARKET_SIGNATURE.match(text):
        return numbered.read_market(text, hints)
    _refuse_early(text, hints)
    return read_table(text_grid(text, hints.separator), hints)


def _refuse_early(text: str, hints: Hints) -> None:
    """The start of a long edge list often has too many species already."""
    if text.count("\n") > 3 * _TRIAL_LINES:
        try:
            read_table(text_grid("\n".join(split_lines(text)[:_TRIAL_LINES]), hints.separator), hints)
        except TooManySpecies:
            raise
        except BadInput:
            return  # the cut may be the cause


def _read_archive(data: bytes, hints: Hints) -> RawWeb:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise BadInput("the file is a damaged workbook or archive; is it cut short?") from None
    check_archive(archive)
    if npz.MEMBER in archive.namelist():
        return npz.read_npz(data)
    if "[Content_Types].xml" not in archive.namelist():
        raise BadInput("the file is an archive, but neither an .xlsx workbook nor an exported .npz; save it as .csv")
    return read_workbook(data, archive, hints)
