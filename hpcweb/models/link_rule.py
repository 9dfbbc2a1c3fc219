"""Which links count: those above a share of the predator's diet, or those above a flow of prey."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from hpcweb.foodweb import LINK_THRESHOLD, FoodWeb, Network
from hpcweb.model import Model, State
from hpcweb.settings import Setting

EFFORT, FLOW = "effort", "flow"
RULE_SETTING = Setting(
    "link_rule", EFFORT, "count a link by its effort, or by the prey eaten per unit time", choices=(EFFORT, FLOW)
)
THRESHOLD_SETTINGS = {
    EFFORT: Setting("link_threshold", LINK_THRESHOLD, "effort or flow above which a link counts", low=0, high=0.5),
    FLOW: Setting("link_threshold", 1.0, "flow above which a link counts", low=0),
}
LINK_OPTIONS = (THRESHOLD_SETTINGS[EFFORT], RULE_SETTING)


class LinkRule(NamedTuple):
    name: str = EFFORT
    threshold: float = LINK_THRESHOLD

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """From `link_rule` and `link_threshold`, if they are there. Each rule has its own default threshold."""
        name = settings.get("link_rule", EFFORT)
        return cls(name, settings.get("link_threshold", THRESHOLD_SETTINGS[name].default))

    @property
    def least_share(self) -> float:
        """For what has a share of a diet but no flow, such as the dependence of an indirect predator."""
        return self.threshold if self.name == EFFORT else LINK_THRESHOLD

    def network(self, model: Model, state: State) -> Network:
        """A network that applies this rule when it is given `threshold`."""
        return model.web(state) if self.name == EFFORT else model.flow_web(state, self.threshold)

    def food_web(self, model: Model, state: State) -> FoodWeb:
        return self.network(model, state).food_web(self.threshold)

    def structure(self, model: Model, state: State) -> dict[str, Any]:
        measure = model.structure if self.name == EFFORT else model.flow_structure
        return measure(state, self.threshold)
