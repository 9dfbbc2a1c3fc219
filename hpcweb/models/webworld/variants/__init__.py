"""Other functional responses: Lotka-Volterra, Holling type II and Beddington-DeAngelis; see docs/variants.md."""
