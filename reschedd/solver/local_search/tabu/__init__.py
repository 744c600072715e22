"""Tabu search over the critical path, for problems in which only the makespan counts."""
