"""Resampling by a table of the areas that cells have in common on the sphere."""
