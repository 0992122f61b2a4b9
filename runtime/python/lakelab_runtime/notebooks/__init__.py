"""Runs what is not a script: SQL files, Jupyter notebooks, and Databricks notebooks in source form."""
