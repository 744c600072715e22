"""What the last plan means for the next: pins, the freeze, stability and the warm start."""
