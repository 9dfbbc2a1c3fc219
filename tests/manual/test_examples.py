import runpy
from pathlib import Path

import matplotlib.image
import pytest
from manual.snippets import ROOT

STUDIES = sorted(path.name for path in (ROOT / "examples").glob("*.py"))


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_the_study_gives_an_answer_and_a_figure(study, checkout, capsys):
    runpy.run_path(f"examples/{study}", run_name="__main__")
    answer = capsys.readouterr().out.splitlines()[-1]
    assert any(letter.isdigit() for letter in answer) and "nan" not in answer.split()
    assert matplotlib.image.imread(Path(study).with_suffix(".png")).std() > 0


def test_the_manual_lists_every_study():
    page = (ROOT / "docs" / "examples.md").read_text("utf-8")
    assert [study for study in STUDIES if f"../examples/{study}" not in page] == []
