"""Fences, zones and the limit on speed, judged by shapely."""
