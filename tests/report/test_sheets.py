"""The tables and charts that a model declares for itself."""

import shutil

import numpy as np
import pytest
from models.plug_ins import forget_models
from report.test_other_models import RING, Chain, analysed, figures

import hpcweb
from hpcweb import Chart, Measure, Sheet
from hpcweb.cli.main import main
from hpcweb.models import BUILT_IN

JOB = 'model = "charted"\nreplicates = 2\nevents = 6\nsave_at = [3]\nparameters.species = [4, 5]'
COLUMNS = [Measure(name, name.title(), name) for name in ("event", "rank", "value", "kind")]


def chart(name, x, *y, **look):
    return Chart(name, name, "<b>A caption</b>", x, y, **look)


class Charted(Chain):
    sheets = (
        Sheet(
            "rows",
            "Each species at each saved event",
            COLUMNS,
            charts=(
                chart("lines", "rank", "value", "event", colour="kind", log="y"),
                chart("shaded", "event", "value", marks="points", colour="rank", size="value"),
                chart("matrix", "event", "rank", marks="cells", colour="value"),
            ),
        ),
        Sheet("drawn", "By kind", COLUMNS[2:], ("kind",), (chart("kinds", "kind", "value", marks="bars"),)),
    )

    def start(self, random):
        return {"populations": super().start(random)["populations"] + 1, "draw": random.random_sample()}

    def tabulate(self, history):
        rows = [
            (event, rank, value - 1.1, "odd" if rank % 2 else "even")
            for event, state in history.states.items()
            for rank, value in enumerate(state["populations"])
        ]
        return {
            "rows": dict(zip(("event", "rank", "value", "kind"), zip(*rows, strict=True), strict=True)),
            "drawn": {"kind": ["always", f"only {history.final['draw']:.6f}"], "value": [history.final["draw"], 1]},
        }


@pytest.fixture
def charted(monkeypatch):
    monkeypatch.setitem(BUILT_IN, "charted", f"{__name__}:Charted")
    yield
    forget_models()


def test_the_example_plug_in_has_its_table_and_figure(plug_ins, tmp_path):
    results = analysed(tmp_path, RING)
    fitness = np.concatenate([results.state(run)["fitness"] for run in (3, 4, 5)])
    table = results["bak_sneppen_fitness"].query("S == 16")
    assert table.query("fitness > 0.7")["mean"].sum() == pytest.approx((fitness > 0.7).mean())
    assert "bak_sneppen_gap" in figures(results)


def test_rows_are_kept_or_averaged_and_drawn_without_the_model(charted, tmp_path, monkeypatch):
    results = analysed(tmp_path, JOB)
    assert results["charted_rows"].query("run == 3")["event"].tolist() == [3] * 5 + [6] * 5
    drawn = results["charted_drawn"].query("point == 0")
    assert drawn["mean"].tolist() == pytest.approx([np.mean([results.state(run)["draw"] for run in (0, 1)]), 0.5, 0.5])
    shutil.copy(results.path, tmp_path)
    monkeypatch.undo()
    forget_models()
    assert main(["report", str(tmp_path)]) == 0
    drawn = {path.stem for path in (tmp_path / "figures").glob("charted_*.png")}
    assert drawn == {f"charted_{name}" for name in ("lines", "shaded", "matrix", "kinds")}
    assert "&lt;b&gt;A caption" in (tmp_path / "report.html").read_text("utf-8")


def test_a_fault_in_tabulate_costs_only_its_tables(charted, tmp_path, monkeypatch):
    monkeypatch.setattr(Charted, "tabulate", lambda self, history: 1 / 0)
    results = analysed(tmp_path, JOB)
    assert "structure" in results and not results.sheets
    assert any(each.warning and "lack 4 runs. Run 0: ZeroDivisionError" in each.text for each in results.notices)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"name": "../rows"}, "only letters"),
        ({"name": "other"}, "declare each"),
        ({"columns": COLUMNS[:3], "charts": ()}, "the columns event, rank, value"),
        ({"keys": ("kind",), "charts": ()}, "the same keys"),
        ({"charts": (chart("bad", "rank", "height"),)}, "only columns of its sheet"),
        ({"charts": (chart("bad", "rank", "value", marks="pie"),)}, "as its marks"),
    ],
)
def test_check_model_names_what_is_wrong_with_a_sheet(charted, monkeypatch, change, fault):
    monkeypatch.setattr(Charted, "sheets", (Charted.sheets[0]._replace(**change), Charted.sheets[1]))
    with pytest.raises(AssertionError, match=fault):
        hpcweb.check_model("charted", events=3)
