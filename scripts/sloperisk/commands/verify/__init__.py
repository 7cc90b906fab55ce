"""`./run verify`: published cases, solved and compared with the published values."""
