"""A food web with strict levels, reconstructed after Bastolla, Lässig, Manrubia and Valleriani."""
