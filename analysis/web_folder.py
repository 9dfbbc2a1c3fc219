"""Loads a folder of empirical webs. Its index.csv has the columns `file`, `web` (the ecosystem) and `orientation`."""

import csv
import io
from pathlib import Path
from typing import Any, NamedTuple

from hpcweb import BadInput, FoodWeb
from hpcweb.formats.read import read_web_file
from hpcweb.formats.text import read_text

# Each web of Quince et al. (2005), Table 2: its name in an index, and its published number of species.
PAPER_WEBS = {
    "Bridge Brook Lake": ("Bridge Brook Lake", 75),
    "Scotch Broom": ("Scotch Broom", 154),
    "Canton Creek": ("Canton Creek", 108),
    "Chesapeake Bay": ("Chesapeake Bay", 33),
    "Coachella Valley": ("Coachella Valley", 30),
    "El Verde Rainforest": ("El Verde", 156),
    "Grassland": ("Grassland", 75),
    "Little Rock Lake": ("Little Rock Lake", 181),
    "Skipwith Pond": ("Skipwith Pond", 35),
    "St. Marks Seagrass": ("St Marks Seagrass", 48),
    "St. Martin Island": ("St Martin Island", 44),
    "Stony Stream": ("Stony Stream", 112),
    "Ythan Estuary 2": ("Ythan Estuary without parasites", 92),
    "Ythan Estuary 1": ("Ythan Estuary with parasites", 134),
}


class IndexedWeb(NamedTuple):
    file: str
    name: str
    web: FoodWeb


def load_webs(folder: Path | None, **options: Any) -> dict[str, IndexedWeb]:
    """Every web of the index, by file name. `options` are those of `hpcweb.read_web`."""
    if folder is None:
        return {}
    index = Path(folder) / "index.csv"
    rows = csv.DictReader(io.StringIO(read_text(index)), restval="")
    if not {"file", "web"} <= set(rows.fieldnames or ()):
        raise BadInput(f"{index} needs the columns file and web, and orientation for files that do not state theirs")
    webs = {}
    for row in rows:
        reading = read_web_file(index.parent / row["file"], row.get("orientation") or None, **options)
        webs[row["file"]] = IndexedWeb(row["file"], row["web"], reading.web)
    return webs


def published_webs(folder: Path | None) -> dict[str, IndexedWeb]:
    """The webs of PAPER_WEBS that the folder has, without the environment and without species that have no links.

    Of several versions of a web, that nearest the published number of species is taken, the first if they tie.
    """
    webs = load_webs(folder, drop_isolated=True, drop_pseudo=True).values()
    chosen = {}
    for title, (name, species) in PAPER_WEBS.items():
        if versions := [entry for entry in webs if entry.name in (name, title)]:
            gaps = [abs(len(entry.web) - species) for entry in versions]
            chosen[title] = versions[gaps.index(min(gaps))]
    return chosen
