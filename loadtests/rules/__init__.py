"""The search and the repair under the process and people rules."""
