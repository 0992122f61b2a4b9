"""Runs a declarative pipeline through Spark's own command line code, and adds the checks that it lacks."""
