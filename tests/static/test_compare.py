import shutil

import numpy as np
import pandas as pd
import pytest

import hpcweb
from hpcweb import FoodWeb, generate_web
from hpcweb.aggregate.comparison import SCORED_MEASURES, compare_measures, score_points
from hpcweb.cli.main import main
from hpcweb.measures.comparable import COMPARABLE_MEASURES, comparable_measures, comparable_robustness

JOB = """
[[block]]
experiment = "sample"
replicates = 25
parameters = { model = ["random", "cascade", "niche"], S = [12, 30], connectance = 0.15 }

[[block]]
events = 4000
replicates = 1
"""


def write_links(path, web):
    pairs = [f"s{prey},s{predator}" for predator, prey in np.argwhere(web.links)]
    path.write_text("\n".join(["prey,predator", *pairs]))
    return str(path)


@pytest.fixture(scope="module")
def aggregate(tmp_path_factory):
    """Alone, without the sweep that made it."""
    folder = tmp_path_factory.mktemp("compare")
    (folder / "job.toml").write_text(JOB)
    assert main(["sweep", str(folder / "job.toml"), "--out", str(folder / "out"), "--ranks", "1"]) == 0
    assert main(["analyse", str(folder / "out")]) == 0
    shutil.move(folder / "out" / "aggregate.h5", folder)
    shutil.rmtree(folder / "out")
    return folder


def compared(real, values):
    """Every measure takes the same values, in one ensemble."""
    runs = pd.DataFrame({"point": 0, **dict.fromkeys(COMPARABLE_MEASURES, values)})
    return compare_measures(dict.fromkeys(COMPARABLE_MEASURES, real), runs)


@pytest.mark.parametrize(
    ("real", "values", "error", "percentile", "within"),
    [
        (2, [2, 4, 6, np.nan], 1, 100 / 6, "yes"),
        (10, [2, 4, 6], -3, 100, "no"),
        (0.3, [0.1 + 0.2] * 3, 0, 50, "yes"),
        (1, [2, 2], np.nan, 0, "no"),
        (2, [2], np.nan, 50, ""),
        (None, [1, 2], np.nan, np.nan, ""),
        (1, [np.nan, np.nan], np.nan, np.nan, ""),
    ],
)
def test_errors_worked_out_by_arithmetic(real, values, error, percentile, within):
    comparison = compared(real, values)
    row = comparison.iloc[-1]
    assert [row["normalised_error"], row["percentile"]] == pytest.approx([error, percentile], nan_ok=True)
    assert row["within_2_sd"] == within
    score = score_points(comparison).iloc[0]
    assert score["measures"] == len(SCORED_MEASURES) * bool(within)
    assert score["fitting"] == len(SCORED_MEASURES) * (within == "yes")


def test_twins_strays_weights_and_the_environment_change_no_measure():
    web = generate_web("niche", 20, 0.15)
    members = [*range(20), 3, 17, 17]
    links = np.pad(web.links[np.ix_(members, members)], (0, 1))
    diet = links * np.random.RandomState(0).uniform(size=links.shape) / len(links)
    dressed = FoodWeb(tuple(map(str, range(24))), links, np.arange(24) % 2 == 0, diet)
    assert comparable_measures(dressed) == comparable_measures(web)


def test_an_extinct_web_has_no_ratios():
    measures = comparable_measures(FoodWeb.from_links(np.zeros((1, 1))))
    assert list(measures) == list(COMPARABLE_MEASURES)
    assert (measures["species"], measures["connectance"], measures["mean_level"]) == (0, None, None)


def test_a_niche_web_fits_the_niche_ensemble_best(aggregate, tmp_path, capsys):
    file = write_links(tmp_path / "pond $x^$.csv", generate_web("niche", 30, 0.15))
    assert main(["compare", file, str(aggregate)]) == 0
    table = pd.read_csv(aggregate / "compare" / "pond $x^$.compare.csv")
    fits = table.query("S == 30 and within_2_sd == 'yes'").groupby("model").size()
    assert fits.idxmax() == "niche"
    assert table["point"].nunique() == 7
    assert (aggregate / "compare" / "pond $x^$.compare.png").read_bytes().startswith(b"\x89PNG")
    shown = capsys.readouterr().out
    assert "direction: prey-first" in shown
    assert "niche, S = 30" in shown
    assert "S = 12" not in shown
    assert "no point is near" not in shown


def test_an_evolved_web_equals_its_own_ensemble_of_one(aggregate, tmp_path, capsys):
    file = write_links(tmp_path / "evolved.csv", hpcweb.open_results(aggregate).food_web(150))
    assert main(["compare", file, str(aggregate / "aggregate.h5"), "--out", str(tmp_path), "--point", "6"]) == 0
    table = pd.read_csv(tmp_path / "evolved.compare.csv").query("point == 6")
    assert table.set_index("measure").at["species", "real"] > 3
    assert table["real"].tolist() == pytest.approx(table["mean"].tolist(), nan_ok=True)
    assert "at least two webs" in capsys.readouterr().out


def test_a_web_unlike_any_point_gets_a_job_that_matches(aggregate, tmp_path, capsys):
    file = write_links(tmp_path / "large.csv", generate_web("niche", 80, 0.1, connectance_tolerance=0))
    assert main(["compare", file, str(aggregate), "--out", str(tmp_path)]) == 0
    assert "S = 80\n  connectance = 0.1\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a,b\nb,c\n", [], "--orientation"),
        ("prey,predator\na,a\n", [], "nothing to compare"),
        ("prey,predator\na,b\nb,a\nb,b\n", ["--niche"], "leave out --niche"),
        ("prey,predator\na,b\n", ["--point", "7"], "numbered 0 to 6"),
        ("prey,predator\na,b\n", [f"--point={point}" for point in range(7)], "at most 6"),
        ("prey,predator\na,b\n", ["--out", "web.csv"], "cannot make the folder"),
    ],
)
def test_bad_requests_are_refused(aggregate, tmp_path, monkeypatch, capsys, text, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "web.csv").write_text(text)
    assert main(["compare", "web.csv", str(aggregate), *flags]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "web.csv").read_text() == text


def test_robustness_of_a_chain_worked_out_on_paper():
    # Four in a chain: deleting each costs those above it. Any one removal but the top's halves the web.
    measures, lost = comparable_robustness(FoodWeb.from_links(np.eye(4, k=-1)))
    assert sorted(lost) == [0, 1, 2, 3]
    assert (measures["topological_stability"], measures["topological_extinctions"]) == (0.25, 1.5)
    assert measures["topological_r50_most_connected"] == 0.25
    assert measures["topological_r50_random"] == pytest.approx(0.75 / 4 + 0.25 / 2, abs=3 * 0.108 / 20**0.5)


@pytest.mark.parametrize("seed", range(5))
def test_robustness_does_not_depend_on_the_order_of_the_species(seed):
    web, order = generate_web("niche", 30, 0.1, seed), np.random.RandomState(seed).permutation(30)
    shuffled = FoodWeb.from_links(web.links[np.ix_(order, order)])
    assert comparable_robustness(shuffled)[0] == comparable_robustness(web)[0]


def test_niche_webs_are_drawn_to_match(aggregate, tmp_path, capsys):
    file = write_links(tmp_path / "pond.csv", generate_web("niche", 20, 0.2, seed=1000, connectance_tolerance=0))
    assert main(["compare", file, str(aggregate), "--out", str(tmp_path), "--niche"]) == 0
    matched = pd.read_csv(tmp_path / "pond.compare.csv").query("point == 7").set_index("measure")
    assert set(matched["model"]) == {"niche"} and matched.loc["topological_stability", "count"] == 100
    assert matched.loc[["species", "connectance"], "mean"].tolist() == pytest.approx([20, 0.2], rel=0.03)
    assert "no point is near" not in capsys.readouterr().out and (tmp_path / "pond.extinctions.png").exists()
