"""Charts that stand outside a single loop: subgroups, capability, and the errors of several loops."""
