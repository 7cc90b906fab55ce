"""Subset simulation, response conditioning, density evolution and series systems."""
