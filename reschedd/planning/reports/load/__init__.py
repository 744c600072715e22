"""Planned work against open time, and what holds the late orders up."""
