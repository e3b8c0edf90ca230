"""GeoTIFFs, reports, viewer files, exports and the local server."""
