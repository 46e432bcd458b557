"""Resampling from and to cells along one dimension."""
