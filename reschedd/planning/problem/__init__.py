"""From a plant's state to the solver's tables."""
