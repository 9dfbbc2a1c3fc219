import pytest

from hpcweb import BadInput, HpcwebError, check_model
from hpcweb.models import BUILT_IN

EVERYTHING = ["evolve", "settle", "delete", "sequence", "colonise", "reduce"]


@pytest.mark.parametrize(
    "settings", [{}, {"dynamics": "equilibrium"}, {"functional_response": "beddington", "c": 0.1}], ids=str
)
def test_webworld_conforms(settings):
    assert check_model("webworld", events=60, R=3e3, **settings) == EVERYTHING


@pytest.mark.parametrize("name", [name for name in BUILT_IN if "static" in BUILT_IN[name]])
def test_the_static_models_conform(name):
    assert check_model(name, S=12) == ["sample"]


def test_plug_ins_are_checked_in_what_they_can_do(plug_ins):
    assert check_model("Bak_Sneppen", events=30, S=8) == ["evolve"]
    assert check_model("ladder", events=30) == EVERYTHING


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("keeps-history-on-itself", "evolve gives another result when restored: it differs in web/sizes"),
        ("saves-too-little", "gives another result when restored"),
        ("uses-global-randomness", "evolve gives another result each time"),
        ("changes-its-checkpoint", "evolve gives another result when restored|evolve changes its last checkpoint"),
        ("depends-on-chunks", "evolve depends on how its events are split"),
        ("deletes-in-place", "delete gives another result when restored"),
        ("counts-from-zero", "species numbered from 1"),
    ],
)
def test_a_broken_rule_is_named(plug_ins, name, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_model(name, events=30)


def test_a_web_without_species_proves_nothing(plug_ins):
    with pytest.raises(AssertionError, match="must have a species"):
        check_model("ladder", R=0.5)


def test_names_that_are_taken_or_unknown_are_refused(plug_ins):
    with pytest.raises(BadInput, match="has a setting events, a name that is taken"):
        check_model("takes-a-name")
    with pytest.raises(HpcwebError, match="has a measure species, a name that is taken"):
        check_model("takes-a-measure")
    with pytest.raises(BadInput, match="has no setting r: it has R, most_species"):
        check_model("ladder", r=3)
