"""Every file format.

The modules here are the ways in and out. The packages hold the parts: `reading` (input tables), `writing` (layers and
plain formats), `geopackage` (the stored design), `drawing` (the map), `report` and `sweeping` (a sweep's folder).
"""
