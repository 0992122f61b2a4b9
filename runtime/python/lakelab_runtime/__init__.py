"""Runs a PySpark script for the lab. Jobs never import it."""
