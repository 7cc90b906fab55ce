"""Probabilistic slope stability. The public interface is the command line and the files it writes."""

__version__ = "0.1.0"
