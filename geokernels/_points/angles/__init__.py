"""Angles as people write them."""
