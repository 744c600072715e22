"""The search in a plant that keeps changing."""
