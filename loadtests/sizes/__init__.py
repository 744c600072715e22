"""What a plan costs in CPU and memory, for ordinary plants and for odd ones of the same size."""
