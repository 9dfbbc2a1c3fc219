"""Is my web unusual for its size and connectance?

Sets a web from a file against 200 niche webs. The pond is invented: put the path of your own web in its place.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import hpcweb

MEASURES = ["top_fraction", "omnivore_fraction", "mean_level"]

web = hpcweb.read_web(Path(__file__).parent / "data" / "pond.csv")
real = hpcweb.web_stats(web)
niche_webs = [hpcweb.generate_web("niche", len(web), real["connectance"], seed=seed) for seed in range(200)]
niche = pd.DataFrame([hpcweb.web_stats(niche_web) for niche_web in niche_webs])

figure, axes = plt.subplots(1, len(MEASURES), figsize=(10, 3), layout="constrained")
for ax, measure in zip(axes, MEASURES, strict=True):
    low, high = niche[measure].quantile([0.025, 0.975])
    verdict = "usual" if low <= real[measure] <= high else "unusual"
    print(f"{measure} is {real[measure]:.2f}, which is {verdict}: 95% of niche webs have {low:.2f} to {high:.2f}.")
    niche[measure].plot.hist(ax=ax, color="lightgrey", xlabel=measure, ylabel="Niche webs")
    ax.axvline(real[measure], color="black", label="The pond")
axes[0].legend()
figure.savefig("pond.png", dpi=150)
