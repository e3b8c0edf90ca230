"""The survey tools: datum fits, and tables, GeoJSON, drawings and plans moved or projected."""
