"""Example studies for `spc simulate`."""
