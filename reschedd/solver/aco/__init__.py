"""Ant colonies: the default one, and the published ones."""
