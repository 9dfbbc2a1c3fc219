"""Damaged copies of the samples, under any options: each gives a web or a clear error.

HPCWEB_FUZZ_ROUNDS and HPCWEB_FUZZ_SEED make a longer or another run.
"""

import gzip
import io
import os
import random
import re
import warnings
import zipfile

import numpy as np
import pytest
from formats import test_graph_files as graph_files
from formats import test_layouts as layouts
from formats import test_tables as tables

from hpcweb import BadInput, web_stats
from hpcweb.formats.read import read_web_file

ROUNDS = int(os.environ.get("HPCWEB_FUZZ_ROUNDS", "1500"))
SEED = os.environ.get("HPCWEB_FUZZ_SEED", "1")
FILES = {path.name: path.read_bytes() for path in sorted((layouts.DATA / "layouts").iterdir())}
# Libraries parse these, in a process of their own that takes a second to start.
BINARY = [FILES.pop(name) for name in ("meadow.mat", "shore.xls", "pond_community.RData")]
WORKBOOKS = [FILES.pop(name) for name in list(FILES) if name.endswith(".xlsx")]
TEXTS = [
    text if isinstance(text, bytes) else text.encode()
    for group in (FILES, layouts.SELF_EXPLAINING, layouts.PREY_FIRST, tables.NEED_ORIENTATION, tables.OF_NUMBERS)
    for text in group.values()
]
STRUCTURED = [text for text in TEXTS if re.search(rb"(?i)\*vertices|<graphml|^graph|^[\[{]|\n ?-1", text)] + [
    b"% asym posweighted\n% 2 4 4\n1 2 0.5\n2 3 1\n",
    b"%%MatrixMarket matrix coordinate real general\n4 4 2\n1 2 1\n2 3 1\n",
    b"*Network a\n*Vertices 3 1\n*Matrix\n1 1\n*Network b\n*Vertices 2\n*Arcslist\n1 2\n",
    b"prey,predator,diet_share,from_environment,predator_population\nenvironment,1,1,1,5\n1,2,1,0,2\n",
    b"#\n# GMT today\nalgae 2\nkrill {}\ncod {'weight': 2}\nkrill 0\ncod 0\n",
    *(text.encode() for text in graph_files.TYPED.values()),
]
TOKENS = [
    *(b"", b" ", b"\n", b"\n\n", b",", b";", b"\t", b'"', b"'", b"#", b"[", b"]", b"{", b"}", b"(", b"<", b":", b"*"),
    *(b"0", b"1", b"-1", b"-2", b"1e999", b"9" * 25, b"9" * 5000, b"1-3", b"1,2", b"NA", b"tr", b"<0.1", b"TRUE"),
    *(b"null", b"[]", b"{}", b"prey", b"predator", b"eats", b"eatenBy", b"type", b"web", b"Biomass", b"Total", b"id"),
    *("²".encode(), "٣".encode(), b"\xff", b"\0", b"\\ud800", b"&#0;", b"*Arcs", b"*Edges :2", b"*Matrix"),
]
OPTIONS = {
    "orientation": ["prey-first", "rows-are-predators"],
    "layout": ["edges", "matrix", "unlabelled-matrix", "adjacency"],
    "match": ["name", "order", "position"],
    "columns": [(1, 2), (2, 1, 3)],
    "header": [True, False],
    "fill_down": [True, False],
    "where": ["3=1", "relation=1", "1!=algae"],
    "pool": ["3", "relation"],
    "link_flag": ["3", "none"],
    "list_separator": [";", "space", "none"],
    "trait": ["cod"],
    "basal": ["cod", "2"],
    "sheet": [1, 2],
    **{name: [True] for name in ("weighted", "merge", "drop_pseudo", "drop_isolated", "assume_directed")},
}


def damaged(data, generator):
    for _ in range(generator.choice([1, 1, 2, 4, 8])):
        pattern = generator.choice([rb"[^\n]*\n|[^\n]+", rb"[\w.]+|[^\w.]"])
        pieces = re.findall(pattern, data) or [b""]
        place, other = generator.randrange(len(pieces)), generator.randrange(len(pieces))
        match generator.randrange(6):
            case 0:
                del pieces[place]
            case 1:
                pieces.insert(place, pieces[other])
            case 2:
                pieces[place], pieces[other] = pieces[other], pieces[place]
            case 3:
                pieces = pieces[:place]
            case 4:
                pieces = [generator.choice(TOKENS) if piece == pieces[place] else piece for piece in pieces]
            case 5:
                pieces[place] = generator.choice(TOKENS)
        data = b"".join(pieces)
    return data


def damaged_workbook(data, generator):
    whole, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, damaged(whole.read(name), generator) if "sheet1" in name else whole.read(name))
    return file.getvalue()


def flipped_bytes(data, generator):
    changed = bytearray(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data)
    for _ in range(3):
        changed[generator.randrange(len(changed) // 4, len(changed))] = generator.randrange(256)
    return bytes(changed)


@pytest.mark.parametrize(
    ("samples", "damage", "rounds"),
    [
        pytest.param(TEXTS, damaged, ROUNDS, id="tables"),
        pytest.param(STRUCTURED, damaged, ROUNDS, id="graphs"),
        pytest.param(WORKBOOKS, damaged_workbook, ROUNDS // 20, id="workbooks"),
        pytest.param(BINARY, flipped_bytes, ROUNDS // 300, id="binary"),
    ],
)
def test_any_input_gives_a_web_or_a_clear_error(tmp_path, samples, damage, rounds):
    path, webs = tmp_path / "web", 0
    for attempt in range(rounds):
        generator = random.Random(f"{SEED} {attempt}")
        path.write_bytes(damage(generator.choice(samples), generator))
        options = {name: generator.choice(values) for name, values in OPTIONS.items() if generator.random() < 0.06}
        if generator.random() < 0.8:
            options.setdefault("orientation", "prey-first")
        try:
            with warnings.catch_warnings(action="error"):
                web = read_web_file(path, **options).web
                assert len(set(web.names)) == len(web) == web_stats(web)["species"] and all(web.names)
                assert web.diet is None or np.isfinite(web.diet).all()
                "".join(web.names).encode()
            webs += 1
        except BadInput as error:
            assert str(path) in str(error)
        except Exception as error:
            error.add_note(f"round {attempt}, options {options}, input {path.read_bytes()[:1500]!r}")
            raise
    assert webs >= rounds // 50
