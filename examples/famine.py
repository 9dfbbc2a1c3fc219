"""Does a web recover after a time of scarce resources?

Grows a web, cuts its resources to a twentieth for a while, and restores them. A copy of the web is spared, to compare.
"""

import matplotlib.pyplot as plt

import hpcweb

PLENTY, SCARCITY = 1e5, 5e3

before = hpcweb.evolve(events=30_000, seed=1, R=PLENTY, dynamics="equilibrium")
during = before.evolve(5_000, R=SCARCITY)
after = during.evolve(25_000, R=PLENTY)
spared = before.evolve(30_000)  # a community never changes, so `before` is still as it was
print(f"Species: {before.species} before the famine, {during.species} at its end and {after.species} later.")
print(f"The spared copy has {spared.species}.")

figure, (history, web) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
spared.series["species"].plot(ax=history, color="grey", label="Spared", xlabel="Event", ylabel="Species")
# Under other settings a new run begins, which counts its events from 0.
famine_ends = before.events + during.events
history.plot(before.events + during.series.index, during.series["species"], color="C0", label="Starved")
history.plot(famine_ends + after.series.index, after.series["species"], color="C0")
history.axvspan(before.events, famine_ends, color="orange", alpha=0.2)
history.legend()
after.draw(web)
web.set_title("The recovered web")
figure.savefig("famine.png", dpi=150)
