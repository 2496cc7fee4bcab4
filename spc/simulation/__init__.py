"""Studies: loops run against a true process, and what they achieve."""
