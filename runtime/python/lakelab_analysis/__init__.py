"""Reads jobs without running them: which mode they need, and which of their habits do harm."""
