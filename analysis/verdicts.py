"""Every paper's tables, figures and claims in one go, gathered into verdicts.csv."""

import pkgutil
from importlib import import_module
from pathlib import Path

import other_models
import pandas as pd
from common import RESULTS, claims_table, command_line, save_table

_WEBWORLD = ("structure", "empirical", "deletion", "review", "variants", "islands", "projection")
_OTHERS = [module.name for module in pkgutil.iter_modules(other_models.__path__)]
SCRIPTS = {name: f"{name}.py" for name in _WEBWORLD} | {name: f"other_models/{name}.py" for name in _OTHERS}


def run_script(name: str, root: Path, webs: Path | None, out: Path) -> pd.DataFrame:
    script = import_module(SCRIPTS[name].removesuffix(".py").replace("/", "."))
    (out / name).mkdir(parents=True, exist_ok=True)
    script.write_outputs(root, webs, out / name)
    return claims_table(script.PAPER, script.claims(root, webs)).assign(script=SCRIPTS[name])


def gather(root: Path, webs: Path | None, out: Path, only: list[str] | None) -> pd.DataFrame:
    """With `only`, the other scripts keep the rows that they have in the folder's verdicts.csv."""
    tables = {name: run_script(name, root, webs, out) for name in only or SCRIPTS}
    if only and (out / "verdicts.csv").exists():
        earlier = pd.read_csv(out / "verdicts.csv", dtype=str, keep_default_na=False)
        tables = {name: earlier[earlier["script"] == path] for name, path in SCRIPTS.items()} | tables
    return pd.concat(tables.values(), ignore_index=True)


if __name__ == "__main__":
    with command_line(RESULTS, list(SCRIPTS)) as arguments:
        verdicts = gather(arguments.root, arguments.webs, arguments.out, arguments.only)
        save_table(verdicts, arguments.out, "verdicts")
        print(pd.crosstab([verdicts["paper"], verdicts["script"]], verdicts["verdict"], margins=True).to_string())
