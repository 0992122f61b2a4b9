"""Runs a script as a client of the lab's Spark Connect server."""
