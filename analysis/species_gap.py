"""Species number under one changed setting at a time. Reads the sweeps species_gap and large_webs."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
from claims import Missing
from common import RESULTS, command_line, load_table, new_figure, open_sweep_results, save_figure, save_table
from floor_refuge import RARE, refuge_curves
from matplotlib.axes import Axes

from hpcweb import BadInput

SWEEPS = ("large_webs", "species_gap")
UNCHANGED = {"effort_tolerance": 0.1, "rest_tolerance": 0.01, "child_efforts": "inherited", "max_steps": 20_000}
SETTINGS = ("R", "events", "min_effort", *UNCHANGED)
MEASURES = ("species", "links_per_species", "mean_level")


def settings_table(root: Path) -> pd.DataFrame:
    found = []
    for sweep in SWEEPS:
        with suppress(Missing):
            found.append(load_table(root, sweep, "structure", SETTINGS))
    if not found:
        raise BadInput(f"{root} holds neither of the analysed sweeps {' and '.join(SWEEPS)}")
    rows = pd.concat(found)
    return rows.loc[rows["measure"].isin(MEASURES), [*SETTINGS, "measure", "mean", "se", "count"]]


def draw_histories(root: Path, axes: Axes) -> None:
    """Every run at R = 1e6 in which only the floor was changed, since they differ more than their mean shows."""
    floors: dict[float, str] = {}
    axes.axhline(270, color="grey", linestyle=":", label="published")
    for sweep in SWEEPS:
        with suppress(Missing), open_sweep_results(root, sweep) as results:
            runs = results.table("runs", SETTINGS).query("R == 1e6 and state != 'waiting'")
            runs = runs[(runs[list(UNCHANGED)] == pd.Series(UNCHANGED)).all(axis=1)]
            for run, floor in zip(runs["run"], runs["min_effort"], strict=True):
                label = "" if floor in floors else f"min_effort = {floor:g}"
                colour = floors.setdefault(floor, f"C{len(floors)}")
                axes.plot(results.series(run)["species"], linewidth=0.8, color=colour, label=label)
    axes.set(xlabel="speciation events", ylabel="species at R = 1e6")
    axes.locator_params(axis="x", nbins=4)
    axes.legend(fontsize=7, loc="upper right")


def draw_refuge(root: Path, axes: Axes, out: Path) -> None:
    """For the first of the large webs."""
    with open_sweep_results(root, "large_webs") as results:
        finished = results["runs"].query("state == 'finished'")["run"]
        curves = refuge_curves(results.community(finished.iloc[0])) if len(finished) else pd.DataFrame()
    if curves.empty:
        return
    save_table(curves.reset_index(), out, "refuge")
    for floor, losses in curves.items():
        axes.plot(losses, label=f"min_effort = {floor:g}")
    axes.axvspan(curves.index[0], 1, color="0.92", label="extinct")
    axes.set(xscale="log", xlabel="population imposed", ylabel=f"losses per head of species rarer than {RARE}")
    axes.legend(fontsize=7, loc="lower right")


def write_outputs(root: Path, out: Path) -> None:
    save_table(settings_table(root), out, "settings")
    figure, (histories, refuge) = new_figure(1, 2)
    draw_histories(root, histories)
    with suppress(Missing):
        draw_refuge(root, refuge, out)
    save_figure(figure, out, "runaway")


if __name__ == "__main__":
    with command_line(RESULTS / "species_gap") as arguments:
        write_outputs(arguments.root, arguments.out)
