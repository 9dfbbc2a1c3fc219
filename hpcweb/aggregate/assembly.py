"""How a run's web was put together, in the words of Powell and McKane (2008)."""

from hpcweb.experiments.task import RunSpec

ASSEMBLY_COLUMNS = {
    "assembly": "immigration, evolution, reduction, or mixed (immigration with speciation)",
    "paper_R": "in Webworld, R / efficiency: the environment's population, which Powell and McKane (2008) call R",
}
_BY_EXPERIMENT = {"evolve": "evolution", "colonise": "immigration", "reduce": "reduction"}


def assembly_of(spec: RunSpec) -> str | None:
    """None for static webs, which are drawn whole."""
    if spec.experiment == "colonise" and spec.parameters["speciation_share"]:
        return "mixed"
    return _BY_EXPERIMENT.get(spec.experiment)
