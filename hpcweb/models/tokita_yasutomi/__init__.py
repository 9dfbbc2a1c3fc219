"""A replicator ecosystem after Tokita and Yasutomi. docs/tokita-yasutomi.md says which rules are ours."""
