"""The tables of a problem and a schedule, and the interfaces of a search."""
