"""Improving a schedule by small moves."""
