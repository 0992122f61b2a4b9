"""Fills Delta and Iceberg tables for a scenario's `load` step. DuckDB cannot make them."""
