"""Turns a warehouse's metadata, its SQL scripts or its dbt manifest into lineage."""
