"""Species that harm and benefit each other by their niches, reconstructed after Yoshida."""
