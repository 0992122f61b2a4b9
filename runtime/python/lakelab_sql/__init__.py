"""Lineage from T-SQL and PL/pgSQL. What the text does not settle is reported, not guessed."""
