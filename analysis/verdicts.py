"""Every paper's tables, figures and claims in one go, gathered into verdicts.csv and other_models.csv."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import other_models
import pandas as pd
from claims import OTHER_MODELS, WEBWORLD
from common import RESULTS, claims_table, command_line, save_table

_WEBWORLD = ("structure", "empirical", "deletion", "review", "variants", "islands", "projection")
_OTHERS = [module.name for module in pkgutil.iter_modules(other_models.__path__)]
SCRIPTS = {name: f"{name}.py" for name in _WEBWORLD} | {name: f"other_models/{name}.py" for name in _OTHERS}
FILES = {"verdicts": _WEBWORLD, "other_models": _OTHERS}


def run_script(name: str, root: Path, webs: Path | None, out: Path) -> pd.DataFrame:
    script = import_module(SCRIPTS[name].removesuffix(".py").replace("/", "."))
    (out / name).mkdir(parents=True, exist_ok=True)
    script.write_outputs(root, webs, out / name)
    table = claims_table(script.PAPER, script.claims(root, webs)).assign(script=SCRIPTS[name])
    return table.replace({"kind": {"": OTHER_MODELS if name in _OTHERS else WEBWORLD}})


def gather(file: Path, names: Sequence[str], renewed: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A script that was not run keeps the rows that it has in the file."""
    tables = {}
    if file.exists():
        earlier = pd.read_csv(file, dtype=str, keep_default_na=False)
        tables = {name: earlier[earlier["script"] == SCRIPTS[name]] for name in names}
    return pd.concat((tables | renewed).values(), ignore_index=True)


if __name__ == "__main__":
    with command_line(RESULTS, list(SCRIPTS)) as arguments:
        for file, names in FILES.items():
            chosen = [name for name in names if name in (arguments.only or names)]
            if renewed := {name: run_script(name, arguments.root, arguments.webs, arguments.out) for name in chosen}:
                rows = gather(arguments.out / f"{file}.csv", names, renewed)
                save_table(rows, arguments.out, file)
                print(pd.crosstab([rows["kind"], rows["script"]], rows["verdict"], margins=True).to_string())
