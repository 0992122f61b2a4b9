"""Runs a script with a SparkContext of its own."""
