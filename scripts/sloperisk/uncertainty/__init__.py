"""Distributions, random fields and sampling plans."""
