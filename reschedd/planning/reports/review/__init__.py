"""Looking back: what was planned against what happened."""
