"""The methods of the five papers, a file for each.

`colony` and `walks` are the papers' own graphs, and `urgency_colony` and `urgency_graph` the one for plants.
"""
