"""Food-web evolution with the Webworld model and others.

Start with `evolve` for one web, or `run_sweep` for many. The names in `__all__` are the public Python API; every other
name may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "BadInput",
    "Chart",
    "Community",
    "Event",
    "FoodWeb",
    "History",
    "HpcwebError",
    "Lineages",
    "Measure",
    "Model",
    "Network",
    "Outcome",
    "ProjectionGraph",
    "Results",
    "Setting",
    "Sheet",
    "SizeLimit",
    "Tally",
    "Trial",
    "check_model",
    "evolve",
    "generate_web",
    "open_results",
    "projection_graph",
    "read_web",
    "run_sweep",
    "web_stats",
]

# Editors and type checkers read the first branch. A running program imports each name on first use, so that a sweep
# never pays for pandas or networkx.
if TYPE_CHECKING:
    from hpcweb.community import Community, Outcome, evolve
    from hpcweb.conformance import check_model
    from hpcweb.errors import BadInput, HpcwebError, SizeLimit
    from hpcweb.foodweb import FoodWeb, Network
    from hpcweb.formats.read import read_web
    from hpcweb.lineages import Lineages
    from hpcweb.measures.catalogue import Measure
    from hpcweb.measures.projection import ProjectionGraph, projection_graph
    from hpcweb.measures.summary import web_stats
    from hpcweb.model import Chart, Event, History, Model, Sheet, Tally, Trial
    from hpcweb.models.static.generate import generate_web
    from hpcweb.results import Results, open_results, run_sweep
    from hpcweb.settings import Setting
else:
    _NAMES_BY_MODULE = {
        "hpcweb.community": ["Community", "Outcome", "evolve"],
        "hpcweb.conformance": ["check_model"],
        "hpcweb.errors": ["BadInput", "HpcwebError", "SizeLimit"],
        "hpcweb.foodweb": ["FoodWeb", "Network"],
        "hpcweb.formats.read": ["read_web"],
        "hpcweb.lineages": ["Lineages"],
        "hpcweb.measures.catalogue": ["Measure"],
        "hpcweb.measures.projection": ["ProjectionGraph", "projection_graph"],
        "hpcweb.measures.summary": ["web_stats"],
        "hpcweb.model": ["Chart", "Event", "History", "Model", "Sheet", "Tally", "Trial"],
        "hpcweb.models.static.generate": ["generate_web"],
        "hpcweb.results": ["Results", "open_results", "run_sweep"],
        "hpcweb.settings": ["Setting"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'hpcweb' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
