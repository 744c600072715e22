"""The decoder that keeps every rule of a plant. It fills gaps, and takes placements back where it must."""
