"""Example loops with their data; `spc demo` copies and runs them."""
