"""Annealing over the graph of machine sequences, evaluating only what a move changes."""
