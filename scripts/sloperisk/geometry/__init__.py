"""The section, its meshes and their adaptation."""
