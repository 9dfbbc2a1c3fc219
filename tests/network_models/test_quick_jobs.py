"""From the shipped quick jobs to tables, figures and verdicts."""

import subprocess
import sys

import pandas as pd
import pytest
from papers.scripts import ROOT

import hpcweb
from hpcweb.cli.main import main

pytestmark = pytest.mark.slow


def verdicts_of(model, root):
    folder, script = str(root / model), model.replace("-", "_")
    assert main(["sweep", str(ROOT / "jobs" / "quick" / f"{model}.toml"), "--out", folder, "--ranks", "1"]) == 0
    assert main(["delete", folder, "--ranks", "1"]) == 0
    assert main(["analyse", folder]) == 0
    command = [sys.executable, ROOT / "analysis" / "verdicts.py", root, "--out", root / "out", "--only", script]
    subprocess.run(command, check=True)
    assert list((root / "out" / script).glob("*.png"))
    return pd.read_csv(root / "out" / "other_models.csv").set_index("quantity")


def test_jain_krishna(tmp_path):
    verdicts = verdicts_of("jain-krishna", tmp_path)
    assert verdicts["verdict"]["crashes in 1.55 million events"] == "not run"
    with hpcweb.open_results(tmp_path / "jain-krishna") as results:
        crashes = results["jain_krishna_crashes"]["mean"].sum()
        assert crashes == pytest.approx(60_000 * results["structure_runs"]["crashes"].mean())
        assert crashes == pytest.approx(701 * 60_000 / 1_550_000, rel=0.35)
        assert "mean_level" not in results["structure_runs"]


def test_tokita_yasutomi(tmp_path):
    verdicts = verdicts_of("tokita-yasutomi", tmp_path)
    assert set(verdicts["kind"]) == {"fitted"}
    with hpcweb.open_results(tmp_path / "tokita-yasutomi") as results:
        species = results["structure_runs"].groupby("newcomer")["species"].mean()
        assert species["local"] > 3 * max(species["invader"], species["global"])
        assert len(results["deletion_webs"]) == 9


@pytest.mark.parametrize(
    ("model", "kind"), [("bastolla-lassig", "fitted"), ("yoshida", "fitted"), ("allhoff", "other models")]
)
def test_the_models_with_newcomers(tmp_path, model, kind):
    verdicts = verdicts_of(model, tmp_path)
    assert set(verdicts["kind"][verdicts["verdict"] != "not run"]) == {kind}
    with hpcweb.open_results(tmp_path / model) as results:
        assert len(results["deletion_webs"]) == len(results["runs"])
        assert ("levels" in results) == (model != "yoshida")
