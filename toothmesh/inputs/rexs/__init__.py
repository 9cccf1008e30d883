"""From a REXS gearbox model to the keys of a case for each of its meshes."""
