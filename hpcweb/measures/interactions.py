"""The classes of a Jacobian's elements, after Quince, Higgs and McKane (2005), section 6."""

import numpy as np

from hpcweb.foodweb import FoodWeb
from hpcweb.measures.relations import share_a_column

CLASSES = {
    "prey_on_predator": "effect of a prey on its predator, where the two do not compete",
    "predator_on_prey": "effect of a predator on its prey, where the two do not compete",
    "inter_specific": "between species that share a prey or the environment, where neither eats the other",
    "omnivorous": "between species that share a prey or the environment, where one eats the other",
    "intra_specific": "effect of a species on itself",
}


def interaction_classes(web: FoodWeb) -> dict[str, np.ndarray]:
    """An (S, S) mask per class, in which [i, j] stands for the effect of j on i."""
    itself = np.eye(len(web), dtype=bool)
    diets = np.column_stack([web.basal, web.links])
    compete = share_a_column(diets, diets) & ~itself
    pair = web.links | web.links.T
    masks = (web.links & ~compete, web.links.T & ~compete, compete & ~pair, compete & pair, itself)
    return dict(zip(CLASSES, masks, strict=True))


def mutualistic_links(web: FoodWeb, jacobian: np.ndarray) -> np.ndarray:
    """The links whose predator and prey each have a positive effect on the other."""
    return web.links & (jacobian > 0) & (jacobian.T > 0)
