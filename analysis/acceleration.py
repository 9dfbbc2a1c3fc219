"""Ensembles grown with and without the engine's acceleration, side by side. Reads the sweep acceleration."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
from claims import Claim, Finding, Missing, statement
from common import estimate, first_row, load_table, main, save_table

MEASURES = ("species", "links_per_species", "omnivory")


def comparison(root: Path) -> pd.DataFrame:
    webs, rows = load_table(root, "acceleration", "structure"), []
    for measure in MEASURES:
        on, off = (estimate(webs, measure=measure, accelerate=choice) for choice in (True, False))
        z = (on.mean - off.mean) / (on.se**2 + off.se**2) ** 0.5
        rows.append((measure, on.mean, on.se, off.mean, off.se, min(on.n, off.n), z))
    return pd.DataFrame(rows, columns=["measure", "on", "on_se", "off", "off_se", "runs", "z"])


def unchanged(root: Path, measure: str) -> Finding:
    row = first_row(comparison(root), measure=measure)
    return Finding(abs(row["z"]) <= 2, f"{row['on']:.4g} against {row['off']:.4g}", row["runs"])


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    test = "the means differ by at most two standard errors"
    for measure in MEASURES:
        yield statement(measure, "as without acceleration", test, lambda: unchanged(root, measure))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    with suppress(Missing):
        save_table(comparison(root), out, "comparison")


if __name__ == "__main__":
    main("hpcweb", claims, write_outputs)
