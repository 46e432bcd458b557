"""UTM with a zone for each point, and MGRS."""
