"""How the papers' ants build a plan. All their walks end in the one decoder."""
