"""What the scripts for the papers share: their command line, looking up results, and saving tables and figures."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from claims import Claim
from matplotlib.figure import Figure

import hpcweb
from hpcweb.report.figures import style
from hpcweb.results import Results

COLOURS = style.COLOURS
matplotlib.rcParams.update(style.STYLE)


class Estimate(NamedTuple):
    """The first three are the `ours`, `error` and `n` of `claims.number`."""

    mean: float | None = None
    se: float = 0.0
    count: int = 0  # type: ignore[assignment]
    sd: float = float("nan")


def open_sweep_results(root: Path, name: str) -> Results | None:
    """The results of jobs/NAME.toml, or None if they are not there."""
    path = Path(root) / name / "aggregate.h5"
    return hpcweb.open_results(path) if path.exists() else None


def load_table(root: Path, name: str, table: str, parameters: tuple[str, ...] = ()) -> pd.DataFrame | None:
    """One table of a sweep, or None if either is missing."""
    if (results := open_sweep_results(root, name)) is None:
        return None
    with results:
        return results.table(table, parameters) if table in results else None


def select(frame: pd.DataFrame, **equalities: Any) -> pd.DataFrame:
    """The rows with these values. Floats need only agree to four digits, so 3.162e5 finds 10^5.5."""
    keep = np.ones(len(frame), dtype=bool)
    for name, value in equalities.items():
        column = frame[name].to_numpy()
        keep &= np.isclose(column, value, rtol=2e-4, atol=0) if isinstance(value, float) else column == value
    return frame[keep]


def estimate(frame: pd.DataFrame | None, **equalities: Any) -> Estimate:
    """The one row of an ensemble table that has these values; its mean is None if there is none."""
    rows = [] if frame is None else select(frame, **equalities).to_dict("records")
    if len(rows) > 1:
        raise hpcweb.BadInput(f"{len(rows)} rows have {equalities}, so this is not the sweep of the paper's job file")
    return Estimate(rows[0]["mean"], rows[0]["se"], int(rows[0]["count"]), rows[0]["sd"]) if rows else Estimate()


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Figure, Any]:
    """A figure and its axes, as `matplotlib.pyplot.subplots` gives them."""
    figure = Figure(figsize=(4.2 * columns, 3.1 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def save_figure(figure: Figure, out: Path, name: str) -> None:
    out.mkdir(parents=True, exist_ok=True)
    figure.savefig(out / f"{name}.png", dpi=100, metadata={"Software": None})


def save_table(frame: pd.DataFrame, out: Path, name: str) -> None:
    out.mkdir(parents=True, exist_ok=True)
    frame.to_csv(out / f"{name}.csv", index=False, float_format="%.6g", lineterminator="\n")


def main(
    paper: str,
    claims: Callable[[Path, Path | None], list[Claim]],
    write_outputs: Callable[[Path, Path | None, Path], None],
) -> None:
    """Call `write_outputs(root, webs, out)`, then write `claims(root, webs)` to claims.csv in the same folder."""
    parser = argparse.ArgumentParser(description=sys.modules[claims.__module__].__doc__)
    parser.add_argument("root", type=Path, metavar="RESULTS_ROOT", help="holds an analysed sweep per job name")
    parser.add_argument("--webs", type=Path, metavar="DIR", help="folder of empirical webs, with an index.csv")
    parser.add_argument("--out", type=Path, metavar="DIR", default=Path(__file__).parent / "results" / paper)
    arguments = parser.parse_args()
    for folder in (arguments.root, arguments.webs):
        if folder is not None and not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        write_outputs(arguments.root, arguments.webs, arguments.out)
        rows = claims(arguments.root, arguments.webs)
    except (hpcweb.HpcwebError, OSError) as error:
        parser.exit(getattr(error, "exit_code", 1), f"{parser.prog}: {error}\n")
    if rows:
        save_table(pd.DataFrame(map(asdict, rows)), arguments.out, "claims")
        counts = Counter(row.verdict for row in rows)
        print(f"{paper}: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"Wrote {arguments.out}")
