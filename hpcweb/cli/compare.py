"""hpcweb compare FILE DIR"""

import argparse
from pathlib import Path

import pandas as pd

from hpcweb.aggregate.comparison import compare_measures, score_points
from hpcweb.aggregate.released_names import add_released_name, under_current_name
from hpcweb.aggregate.sections.projections import MEASURED_CONNECTANCE, RUNS_TABLE
from hpcweb.cli.outputs import whole_file
from hpcweb.cli.reading import add_reading_arguments, read_from_arguments, reading_lines
from hpcweb.errors import BadInput
from hpcweb.formats.text import printable, safe_cell
from hpcweb.measures.comparable import comparable_measures
from hpcweb.report.comparison_text import MOST_POINTS, comparison_text, point_labels, points_to_show
from hpcweb.report.figures.comparison import comparison_figure
from hpcweb.results import Results, open_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a food web, in any format that `stats` reads")
    parser.add_argument("folder", metavar="DIR", type=Path, help="an analysed sweep's folder, or its aggregate.h5")
    parser.add_argument("--out", metavar="FOLDER", type=Path, help="for the CSV and the figure (default: DIR/compare)")
    about = f"show this parameter point, not the nearest; up to {MOST_POINTS} times"
    parser.add_argument("--point", metavar="N", type=int, action="append", default=[], help=about)
    add_reading_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with open_results(arguments.folder) as results:
        runs, points = _finished_runs(results), results.points
    out = arguments.out or results.path.parent / "compare"
    reading = read_from_arguments(arguments.file, arguments)
    real = comparable_measures(reading.web)
    if not real["links"]:
        raise BadInput(f"{arguments.file} has no link between two trophic species, so there is nothing to compare")

    comparison = compare_measures(real, runs.assign(connectance=runs[MEASURED_CONNECTANCE]))
    scores = score_points(comparison)
    settings = [name for name in points if name in runs]  # those that label every table of this sweep
    labels = point_labels(points, results.swept, points_to_show(scores, points, arguments.point))
    _make_folder(out)
    print(printable(str(arguments.file)), *reading_lines(reading), sep="\n")
    if not results.complete:
        print("note: the sweep was unfinished when it was analysed; only its finished runs count")
    print(comparison_text(len(reading.web), comparison, scores, labels))
    table = points[settings].merge(comparison, on="point")
    _write(out, arguments.file.absolute().stem, table, labels)
    return 0


def _finished_runs(results: Results) -> pd.DataFrame:
    if RUNS_TABLE not in results:
        raise BadInput(f"{results.path} holds no finished web; finish some runs, then run `hpcweb analyse DIR` again")
    return under_current_name(RUNS_TABLE, results.table(RUNS_TABLE))


def _make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"cannot make the folder {out} ({error.strerror}); name another with --out") from None


def _write(out: Path, name: str, table: pd.DataFrame, labels: dict[int, str]) -> None:
    csv, png = out / f"{name}.compare.csv", out / f"{name}.compare.png"
    with whole_file(csv) as draft:
        add_released_name("compare", table).map(safe_cell).to_csv(draft, index=False, lineterminator="\n")
    with whole_file(png) as draft:
        comparison_figure(printable(name), table, labels).savefig(draft, format="png", dpi=100)
    print(printable(f"Wrote {csv} and {png}."))
