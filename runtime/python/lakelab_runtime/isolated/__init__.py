"""Runs a script under a spark-submit of its own."""
