"""A city's streets as a truck may drive them, from OpenStreetMap or GeoJSON."""
