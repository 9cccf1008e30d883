"""Frictional contact of two linear elastic bodies. Knows meshes and surfaces, not gears."""
