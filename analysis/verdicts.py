"""Every paper's tables, figures and claims in one go, gathered into verdicts.csv and other_models.csv.

The Webworld papers are judged twice: on RESULTS_ROOT, and on RESULTS_ROOT/equilibrium. Where a sweep is absent, a row
keeps the result that it has in the file, so the sweeps can be renewed one at a time.
"""

import pkgutil
from importlib import import_module
from pathlib import Path

import other_models
import pandas as pd
from agreement import EQUILIBRIUM, write_agreement
from claims import NOT_RUN, OTHER_MODELS, WEBWORLD
from common import RESULTS, claims_table, command_line, save_table

_PAPERS = ("structure", "empirical", "deletion", "review", "variants", "islands", "projection")
_OTHERS = [module.name for module in pkgutil.iter_modules(other_models.__path__)]
SCRIPTS = {name: f"{name}.py" for name in _PAPERS} | {name: f"other_models/{name}.py" for name in _OTHERS}
FILES = {"verdicts": _PAPERS, "other_models": _OTHERS}
_RESULT = ["ours", "error", "runs", "verdict", "note", "miss"]


def run_script(name: str, root: Path, webs: Path | None, out: Path) -> pd.DataFrame:
    script = import_module(SCRIPTS[name].removesuffix(".py").replace("/", "."))
    (out / name).mkdir(parents=True, exist_ok=True)
    script.write_outputs(root, webs, out / name)
    table = claims_table(script.PAPER, script.claims(root, webs)).assign(script=SCRIPTS[name]).astype(str)
    table = table.replace({"kind": {"": OTHER_MODELS if name in _OTHERS else WEBWORLD}})
    if name in _OTHERS:
        return table
    second = claims_table(script.PAPER, script.claims(root / "equilibrium", None))[_RESULT].astype(str)
    return table.join(second[table["kind"] == WEBWORLD].add_prefix(EQUILIBRIUM)).fillna("")


def keep_earlier(rows: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """One script's rows, with the earlier results of those that were not run."""
    known = earlier.drop_duplicates(["quantity", "published"], keep=False)
    before = rows[["quantity", "published"]].merge(known, how="left")
    for prefix in ("", EQUILIBRIUM):
        if (verdict := f"{prefix}verdict") in before:
            kept = (rows[verdict] == NOT_RUN) & before[verdict].notna()
            columns = [prefix + column for column in _RESULT]
            rows.loc[kept, columns] = before.loc[kept, columns]
    return rows


def gather(file: Path, names: list[str], renewed: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not file.exists():
        return pd.concat(renewed.values(), ignore_index=True)
    stored = pd.read_csv(file, dtype=str, keep_default_na=False)
    earlier = {name: stored[stored["script"] == SCRIPTS[name]] for name in names}
    tables = earlier | {name: keep_earlier(rows, earlier[name]) for name, rows in renewed.items()}
    return pd.concat(tables.values(), ignore_index=True).fillna("")


if __name__ == "__main__":
    with command_line(RESULTS, list(SCRIPTS)) as arguments:
        for file, names in FILES.items():
            chosen = [name for name in names if name in (arguments.only or names)]
            if renewed := {name: run_script(name, arguments.root, arguments.webs, arguments.out) for name in chosen}:
                rows = gather(arguments.out / f"{file}.csv", list(names), renewed)
                save_table(rows, arguments.out, file)
                print(pd.crosstab([rows["kind"], rows["script"]], rows["verdict"], margins=True).to_string())
                if file == "verdicts":
                    write_agreement(rows, arguments.out)
