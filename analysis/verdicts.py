"""Every paper's tables, figures and claims in one go, gathered into verdicts.csv."""

from importlib import import_module
from pathlib import Path

import pandas as pd
from common import RESULTS, claims_table, command_line, save_table

SCRIPTS = ("structure", "empirical", "deletion", "review", "variants", "islands", "projection")


def gather(root: Path, webs: Path | None, out: Path) -> pd.DataFrame:
    tables = []
    for name in SCRIPTS:
        script = import_module(name)
        (out / name).mkdir(parents=True, exist_ok=True)
        script.write_outputs(root, webs, out / name)
        tables.append(claims_table(script.PAPER, script.claims(root, webs)).assign(script=f"{name}.py"))
    return pd.concat(tables, ignore_index=True)


if __name__ == "__main__":
    with command_line(RESULTS) as arguments:
        verdicts = gather(arguments.root, arguments.webs, arguments.out)
        save_table(verdicts, arguments.out, "verdicts")
        print(pd.crosstab([verdicts["paper"], verdicts["script"]], verdicts["verdict"], margins=True))
