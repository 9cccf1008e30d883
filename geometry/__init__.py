"""Tooth profiles, the path of contact, and the sectors that are meshed and exported."""
