"""The study file: its models, readers and checks."""
