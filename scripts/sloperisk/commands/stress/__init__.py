"""`./run stress`: generated sections, solved by every method and compared."""
