"""Functions on points: `Transformer` and `to_crs` here, and each other subject in a folder."""
