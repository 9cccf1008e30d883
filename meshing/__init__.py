"""Second-order meshes of gear sectors, with a refined insert on every flank that touches."""
