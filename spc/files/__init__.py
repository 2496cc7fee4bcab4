"""Configs and tables, in and out."""
