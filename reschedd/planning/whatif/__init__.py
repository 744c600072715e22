"""What some events would do to the plan, tried on a copy of the plant."""
