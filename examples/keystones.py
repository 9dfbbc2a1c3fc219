"""On which trophic level does the loss of a species do most harm?

Evolves eight webs, deletes each of their species in turn, and counts the others that die.
"""

import matplotlib.pyplot as plt

import hpcweb

job = {"replicates": 8, "events": 20_000, "average_last": 5_000, "parameters": {"dynamics": "equilibrium", "R": 1e5}}
results = hpcweb.run_sweep(job, out="results/keystones", deletions=True)

# Deletions in one web are not independent, so average within each web first.
deletions = results["deletion_species"]
in_each_web = deletions.groupby(["level", "run"])["further_extinctions"].mean()
by_level = in_each_web.groupby("level").agg(["mean", "sem"])
print(by_level.round(2))
print(f"A loss on level {by_level['mean'].idxmax()} kills the most other species.")

by_level["mean"].plot.bar(yerr=by_level["sem"], rot=0, xlabel="Level of the lost species", ylabel="Others that die")
plt.savefig("keystones.png", dpi=150, bbox_inches="tight")
