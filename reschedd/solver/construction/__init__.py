"""Building a schedule one operation at a time."""
