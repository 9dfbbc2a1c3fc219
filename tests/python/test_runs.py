"""`evolve` and `run_sweep` against the command line."""

import inspect
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from mpi.ranks import PATIENCE, progress, records, wait_for

import hpcweb
from hpcweb.cli.main import main
from hpcweb.interactive import one_run
from hpcweb.mpi.limits import allowed_cores
from hpcweb.mpi.local_ranks import obstacle
from hpcweb.runner.progress import BAR_WIDTH_VARIABLE

JOB = {"seed": 3, "replicates": 2, "events": 600, "average_last": 200, "parameters": {"R": np.array([1e3, 1e4])}}
JOB_FILE = "seed = 3\nreplicates = 2\nevents = 600\naverage_last = 200\n[parameters]\nR = [1e3, 1e4]\n"
pytestmark = pytest.mark.filterwarnings("ignore:.*(grow|trend|chang)")


def same_web(first, second):
    ours, theirs = first.network(), second.network()
    return all(getattr(ours, name).tobytes() == getattr(theirs, name).tobytes() for name in ("links", "populations"))


@pytest.mark.slow
def test_python_gives_the_webs_and_deletions_of_the_command_line(tmp_path, capsys):
    (tmp_path / "job.toml").write_text(JOB_FILE)
    assert main(["sweep", str(tmp_path / "job.toml"), "--out", str(tmp_path / "shell"), "--ranks", "1"]) == 0
    capsys.readouterr()
    results = hpcweb.run_sweep(JOB, out=tmp_path / "python", deletions=True)
    assert f"4 runs on {1 if obstacle() else allowed_cores()} rank" in capsys.readouterr().out
    assert records(tmp_path / "python") == records(tmp_path / "shell")
    community = hpcweb.evolve(events=600, seed=3, replicate=1, R=1e4)
    assert same_web(community, results.community(3))
    stored = results["deletion_species"].query("run == 3")
    assert community.deletions()["further_extinctions"].tolist() == stored["further_extinctions"].tolist()
    assert same_web(results.community(3).evolve(100), hpcweb.evolve(events=700, seed=3, replicate=1, R=1e4))
    axes = results.draw(Figure().add_subplot())
    means = results["structure"].query("measure == 'species'")["mean"]
    assert any(np.array_equal(line.get_ydata(), means) for line in axes.lines)


@pytest.mark.parametrize("model", ["webworld", "jain-krishna", "tokita-yasutomi", "bastolla-lassig", "yoshida"])
def test_a_community_goes_on_as_if_it_had_never_stopped(model):
    young = pickle.loads(pickle.dumps(hpcweb.evolve(70, model=model)))
    older, unbroken = young.evolve(50), hpcweb.evolve(120, model=model)
    assert same_web(older, unbroken) and older.series.equals(unbroken.series)
    assert same_web(young, hpcweb.evolve(70, model=model))
    assert "<img" in older._repr_html_()


def test_an_interrupted_evolve_goes_on_where_it_stopped(monkeypatch):
    began_at, real_bar = [], one_run.progress_bar

    def bar(total, unit, shown, initial):
        began_at.append(initial)
        made = real_bar(total, unit, shown, initial)
        made.update = lambda gained: len(began_at) == 1 and gained and signal.raise_signal(signal.SIGINT)
        return made

    monkeypatch.setattr(one_run, "progress_bar", bar)
    with pytest.raises(KeyboardInterrupt, match="The same call goes on"):
        hpcweb.evolve(10**9, R=1e3)
    events = one_run._interrupted[0][1] + 100
    resumed = hpcweb.evolve(events, R=1e3)
    one_run._interrupted.clear()
    assert same_web(resumed, hpcweb.evolve(events, R=1e3))
    assert began_at == [0, events - 100, 0] and events > 100


@pytest.mark.slow
def test_an_interrupted_sweep_keeps_its_work(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv(BAR_WIDTH_VARIABLE, "79")
    job = {"events": 10**8, "sample_every": 10**4, "parameters": {"R": 1e3}}

    def interrupt():
        wait_for(lambda: "left" in capsys.readouterr().out)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt, match="work is saved"):
        hpcweb.run_sweep(job, tmp_path, ranks=1, time_limit=PATIENCE)
    [done] = progress(tmp_path)
    with pytest.warns(UserWarning) as warned:
        assert not hpcweb.run_sweep(job, tmp_path, ranks=1, time_limit=0.1).complete
    assert "time limit" in str(warned[0].message)
    assert "1 partly done" in capsys.readouterr().out
    assert 0 < done < progress(tmp_path)[0]


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: hpcweb.evolve(10, dynamic="equilibrium"), "did you mean dynamics"),
        (lambda: hpcweb.evolve(10, R=[1e3, 1e4]), "use hpcweb.run_sweep"),
        (lambda: hpcweb.run_sweep({"events": 10}), "name the folder"),
        (lambda: hpcweb.run_sweep({"R": 1e3}, "unused"), 'in the dict "parameters"'),
        (lambda: hpcweb.FoodWeb(["a", "b"], np.zeros((3, 3), bool), [True, True]), "links"),
        (lambda: hpcweb.FoodWeb.from_links([[0, 0], [1, 0]], diet=[[0, 0], [2, 0]]), "sums to 2"),
        (lambda: hpcweb.Community(hpcweb.FoodWeb.from_links([[0]])), "get one from hpcweb.evolve"),
        (lambda: hpcweb.evolve(10).save("no/such/web.npz"), "there is no folder no/such"),
        (lambda: hpcweb.web_stats(hpcweb.evolve(10)), "not Community: call its food_web method"),
        (lambda: hpcweb.projection_graph(np.eye(2), "prey"), "FoodWeb.from_links"),
        (lambda: hpcweb.Community.load(None), "path must be"),
        (lambda: hpcweb.evolve(10).food_web(link_threshold=-1), "link_threshold = -1 is not valid"),
        (lambda: hpcweb.evolve(10).network().to_networkx(float("nan")), "link_threshold = nan is not valid"),
        (lambda: hpcweb.evolve(10).network().draw(link_threshold=-1), "link_threshold = -1 is not valid"),
    ],
)
def test_a_mistake_gets_advice(call, advice):
    with pytest.raises(hpcweb.BadInput, match=advice):
        call()


def public_callables():
    for name in hpcweb.__all__:
        item = getattr(hpcweb, name)
        if inspect.isfunction(item):
            yield name, item
        elif name in ("Community", "Results", "FoodWeb", "Network", "Lineages", "ProjectionGraph"):
            methods = inspect.getmembers(item, callable)
            yield from (
                (f"{name}.{member}", method) for member, method in methods if not member.startswith(("_", "stored_web"))
            )


def test_every_public_name_explains_every_argument():
    assert [name for name in hpcweb.__all__ if not getattr(hpcweb, name).__doc__] == []
    unexplained = [
        f"{name}({argument})"
        for name, function in public_callables()
        for argument in inspect.signature(function).parameters
        if argument != "self" and f"{argument}: " not in (inspect.getdoc(function) or "")
    ]
    assert unexplained == []


@pytest.mark.slow
def test_a_type_checker_sees_each_public_names_true_type(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import hpcweb", *(f"reveal_type(hpcweb.{name})" for name in hpcweb.__all__), "hpcweb.evolve().specis"]
    (tmp_path / "use.py").write_text("\n".join(lines))
    root = Path(hpcweb.__file__).parents[1]
    seen = subprocess.run([sys.executable, "-m", "mypy", tmp_path / "use.py"], cwd=root, capture_output=True, text=True)
    assert seen.stdout.count('Revealed type is "def ') == len(hpcweb.__all__), seen.stdout
    assert '"Community" has no attribute "specis"' in seen.stdout
