"""How many more species does ten times the food support?

Evolves webs at four levels of the resource input R, and fits the power law species ~ R^z.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import linregress

import hpcweb

job = {
    "replicates": 4,
    "events": 30_000,
    "average_last": 5_000,
    "parameters": {"dynamics": "equilibrium", "R": [3e3, 1e4, 3e4, 1e5]},
}
results = hpcweb.run_sweep(job, out="results/resources")

# The fit is to single runs, so that its error includes the scatter between them.
runs = results["structure_runs"]
fit = linregress(np.log10(runs["R"]), np.log10(runs["species"]))
print(f"z = {fit.slope:.2f} ± {fit.stderr:.2f}: ten times the food supports {10**fit.slope:.1f} times the species.")

ax = results.draw(measure="species", against="R")
ends = np.array([runs["R"].min(), runs["R"].max()])
ax.loglog(ends, 10**fit.intercept * ends**fit.slope, "--", color="grey", label=f"z = {fit.slope:.2f}")
ax.legend()
plt.savefig("resources.png", dpi=150, bbox_inches="tight")
