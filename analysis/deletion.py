"""Quince, Higgs and McKane (2005), Deleting species from model food webs, Oikos 110.

Reads RESULTS_ROOT/ensemble (the defaults) and RESULTS_ROOT/deletion (a looser test for rest), after `hpcweb delete`
and `hpcweb analyse`. Tables and figures are those of the defaults.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from claims import Claim, not_run, number, statement
from common import main, open_sweep_results, save_table, select
from deletion_figures import draw_figures
from deletion_statements import WORDED

PAPER = "deletion"
PUBLISHED_WEBS = 400
Tables = dict[str, Any]  # a DataFrame, or None for a table that is missing

WRITTEN = {
    "table1": "summary", "table2": "relationships", "table3": "levels", "table4": "level_structure",
    "table5": "regressions", "table6": "correlations", "table7": "logistic", "classes": "classes",
    "polynomials": "polynomials",
}  # fmt: skip
TABLE_1 = {
    "species": ("63.8275", "7.5152"), "links_per_species": ("1.6881", "0.1258"), "omnivory": ("0.1606", "0.0474"),
    "cycling": ("0.0049", "0.0022"), "redundancy": ("0.1884", "0.0706"),
}  # fmt: skip
TABLE_2 = {
    "all": ("0.021", None), "predators": ("0.360", "17.066"), "prey": ("0.068", "3.241"),
    "competitors": ("0.004", "0.178"), "indirect predators": ("0.244", "11.547"),
}  # fmt: skip
# Per cent. Rows are the deleted species' level and columns that of the extinctions; the first of each is "any".
TABLE_3 = (
    "43.5 1.1 26.4 32.3 3.1", "94.4 1.2 93.1 83.1 14.7", "38.2 1.3 9.2 35.0 1.3", "33.6 0.9 26.3 12.6 1.8",
    "52.8 0.6 32.7 41.0 1.0",
)  # fmt: skip
# Means on levels 1 to 4, then standard deviations.
TABLE_4 = {
    "species": ("7.76 30.19 24.63 1.26", "1.06 4.41 4.27 0.84"),
    "prey": ("0 1.13 2.71 5.84", "0 0.37 1.62 3.31"),
    "predators_if_any": ("4.26 1.68 1.25 1.09", "1.34 0.74 0.49 0.29"),
}
# By class and model: R^2, and the coefficients.
TABLE_5 = {
    ("basal", "degree"): ("0.1810", {"predators": "1.1156"}),
    ("basal", "keystone"): ("0.6709", {"bottom_up_index": "1.1090"}),
    ("intermediate", "degree"): ("0.0507", {"predators": "0.3262", "prey": "0.1428"}),
    ("intermediate", "keystone"): ("0.2540", {"bottom_up_index": "1.1951", "top_down_index": "0.7222"}),
    ("top", "degree"): ("0.2402", {"prey": "0.2350"}),
    ("top", "keystone"): ("0.2343", {"top_down_index": "0.1953"}),
    ("all", "degree"): ("0.4466", {"predators": "1.3674", "prey": "0.1262"}),
    ("all", "keystone"): ("0.7802", {"bottom_up_index": "1.0581", "top_down_index": "0.7177"}),
}
# The upper triangle, row by row.
TABLE_6 = {
    "stability": "-0.054 0.063 -0.162 -0.111 0.197", "species": "0.354 0.073 -0.129 0.034",
    "links_per_species": "0.197 -0.196 -0.264", "omnivory": "0.359 -0.282", "cycling": "-0.085", "redundancy": "",
}  # fmt: skip
TABLE_7 = {
    "intercept": "-0.3818", "species": "-0.0061", "links_per_species": "0.5966", "omnivory": "-1.1104",
    "cycling": "-4.0117", "redundancy": "1.1904",
}  # fmt: skip
CLASS_SHARES = {"basal": "0.95", "intermediate": "0.37", "top": "0.35"}
# Points that the text names; for prey, the value of the caption's polynomial at the named peak.
CURVES = {
    "predators": {0.65: "0.10", 1.0: "0.978"},
    "indirect predators": {0.5: "0.10", 1.0: "0.991"},
    "prey": {0.25: "0.13"},
}


def load(root: Path, sweep: str = "ensemble") -> Tables:
    """The deletion tables of the first point, by the end of their names."""
    tables: Tables = defaultdict(lambda: None)
    if (results := open_sweep_results(root, sweep)) is not None:
        with results:
            for name in results.tables:
                if name.startswith("deletion_") and name != "deletion_dependence":
                    tables[name.removeprefix("deletion_")] = select(results.table(name), point=0)
    return tables


def printed(
    quantity: str, published: str, table: pd.DataFrame | None, value: str, se: str = "se", **keys: Any
) -> Claim:
    """Judge the one row with these keys. The paper's errors ignore the webs, so ours is scaled to its 400 webs."""
    rows = [] if table is None else select(table, **keys).to_dict("records")
    if not rows:
        return not_run(PAPER, quantity, published, "no deletions of this sweep, or too few webs")
    row = rows[0]
    webs = int(row["all_webs"])
    return number(PAPER, quantity, published, row[value], row[se], webs, published_n=PUBLISHED_WEBS)


def with_spreads(tables: Tables) -> Tables:
    """Adds `all_webs` to every table, errors of standard deviations by the bootstrap over webs, and per cents."""
    if (webs := tables["webs"]) is None:
        return tables
    for name, table in tables.items():
        tables[name] = None if table is None else table.assign(all_webs=len(webs))
    tables["summary"]["sd_se"] = [sd_error(webs, measure) for measure in tables["summary"]["measure"]]
    if (species := tables["species"]) is not None:
        structure = tables["level_structure"]
        structure["sd_se"] = [
            sd_error(level_rows(species, *key), "value") for key in structure[["level", "measure"]].to_numpy()
        ]
        tables["levels"][["per_cent", "per_cent_se"]] = 100 * tables["levels"][["share", "se"]]
    return tables


def level_rows(species: pd.DataFrame, level: int, measure: str) -> pd.DataFrame:
    if measure == "species":
        return (species["level"] == level).groupby(species["run"]).sum().rename("value").reset_index()
    rows = species[species["level"] == level]
    rows = rows.assign(value=rows[measure.removesuffix("_if_any")])
    return rows[rows["value"] > 0] if measure.endswith("_if_any") else rows


def sd_error(rows: pd.DataFrame, column: str) -> float:
    powers = pd.DataFrame({power: rows[column].dropna() ** power for power in range(3)})
    sums = powers.groupby(rows["run"]).sum().to_numpy()
    if len(sums) < 2:
        return np.nan
    count, total, squares = sums[np.random.RandomState(0).randint(len(sums), size=(1000, len(sums)))].sum(axis=1).T
    return float(np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0)).std())


def structure_claims(tables: Tables) -> Iterator[Claim]:
    for measure, (mean, sd) in TABLE_1.items():
        yield printed(f"Table 1: mean {measure}", mean, tables["summary"], "mean", measure=measure)
        yield printed(f"Table 1: sd of {measure}", sd, tables["summary"], "sd", "sd_se", measure=measure)
    for measure, rows in TABLE_4.items():
        for value, se, row in zip(("mean", "sd"), ("se", "sd_se"), rows, strict=True):
            for level, published in enumerate(row.split(), 1):
                name = f"Table 4: {value} of {measure} on level {level}"
                yield printed(name, published, tables["level_structure"], value, se, level=level, measure=measure)


def extinction_claims(tables: Tables) -> Iterator[Claim]:
    related = tables["relationships"]
    for name, (probability, relative) in TABLE_2.items():
        yield printed(
            f"Table 2: extinction probability, {name}", probability, related, "probability", relationship=name
        )
        if relative:
            quantity = f"Table 2: relative probability, {name}"
            yield printed(quantity, relative, related, "relative", "relative_se", relationship=name)
    yield printed("prey extinctions in which a competitor doubled", "0.37", tables["displacement"], "share")
    for deleted, row in enumerate(TABLE_3):
        for extinct, published in enumerate(row.split()):
            name = f"Table 3: % of deletions on level {deleted or 'any'} with extinctions on level {extinct or 'any'}"
            keys = {"deleted_level": deleted, "extinct_level": extinct}
            yield printed(name, published, tables["levels"], "per_cent", "per_cent_se", **keys)
    for kind, share in CLASS_SHARES.items():
        name = f"deletions of {kind} species with further extinctions"
        yield printed(name, share, tables["classes"], "share", "share_se", **{"class": kind})
    for name, points in CURVES.items():
        for fraction, published in points.items():
            quantity = f"Figs 3, 5: extinction probability of {name} at diet fraction {fraction:g}"
            yield printed(quantity, published, tables["curves"], "probability", relationship=name, fraction=fraction)


def regression_claims(tables: Tables) -> Iterator[Claim]:
    for (kind, model), (r_squared, coefficients) in TABLE_5.items():
        table, keys = tables["regressions"], {"class": kind, "model": model}
        yield printed(f"Table 5: R^2, {kind} species, {model}", r_squared, table, "r_squared", "r_squared_se", **keys)
        for term, published in coefficients.items():
            yield printed(f"Table 5: {term}, {kind} species", published, table, "coefficient", term=term, **keys)
    for place, (first, row) in enumerate(TABLE_6.items(), 1):
        for second, published in zip(list(TABLE_6)[place:], row.split(), strict=True):
            name = f"Table 6: correlation of {first} and {second}"
            yield printed(name, published, tables["correlations"], "r", first=first, second=second)
    for term, published in TABLE_7.items():
        yield printed(f"Table 7: {term}", published, tables["logistic"], "coefficient", term=term)


def worded_claims(tables: Tables) -> Iterator[Claim]:
    """Each test takes the table that it names, and gives what we found and whether the claim holds."""
    for quantity, published, name, test, judge in WORDED:
        try:
            found, holds = judge(tables[name]) if tables[name] is not None else (None, False)
        except (KeyError, IndexError, ValueError):  # too few webs for the rows that it needs
            found = None
        if found is None:
            yield not_run(PAPER, quantity, published, test)
        else:
            yield statement(PAPER, quantity, published, found, bool(holds), len(tables["webs"]), test)


def claims(root: Path, webs: Path | None) -> list[Claim]:
    tables = with_spreads(load(root))
    groups = (structure_claims, extinction_claims, regression_claims, worded_claims)
    note = "rest_tolerance = 1 was chosen because it fits Table 2, so this is no independent test"
    loose = [
        replace(claim, quantity=f"{claim.quantity} (rest_tolerance = 1)", note=claim.note or note)
        for claim in extinction_claims(with_spreads(load(root, "deletion")))
    ]
    return [claim for group in groups for claim in group(tables)] + loose


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    tables = load(root)
    for file, name in WRITTEN.items():
        if (table := tables[name]) is not None:
            save_table(table.drop(columns=["point", "R", "b", "c"], errors="ignore"), out, file)
    if tables["species"] is not None:
        draw_figures(tables, out)


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
