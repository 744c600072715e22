"""Annealing over the lists of the insertion decoder, which serves a problem with any rule."""
