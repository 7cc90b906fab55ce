"""Sliding masses, failure modes and aggregation."""
