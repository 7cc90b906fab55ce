"""Steady and transient groundwater flow, and the pore pressures that it leaves."""
