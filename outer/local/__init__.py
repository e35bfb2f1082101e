"""One pack as its figures move: samples of it, the one local model, and the one local search."""
