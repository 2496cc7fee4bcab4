"""Monitoring of keyed streams on Spark Structured Streaming."""

from spc.spark.query import monitor

__all__ = ["monitor"]
