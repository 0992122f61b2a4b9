"""Turns a warehouse's metadata, as Parquet files, into lineage."""
