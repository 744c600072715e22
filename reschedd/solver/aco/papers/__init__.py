"""The methods of the five papers. Each file holds one update rule; `walks` holds how ants build."""
