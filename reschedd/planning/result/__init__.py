"""From the solver's schedule to a plan."""
