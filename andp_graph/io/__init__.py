"""Every file format: readers, writers, QGIS styles, the map and the report."""
