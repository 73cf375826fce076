"""The JSON of Netzgrafik-Editor. Each line of a concept is a *trainrun*, with a frequency."""
