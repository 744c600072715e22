"""A schedule for a changed problem that stays close to the last one."""
