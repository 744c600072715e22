"""Taking orders out and putting them back at their best, in job shops with longest waits or holds."""
