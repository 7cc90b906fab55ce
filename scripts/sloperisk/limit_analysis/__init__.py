"""Finite element upper and lower bounds on the safety factor."""
