"""Identifies, estimates and checks a model from readings."""
