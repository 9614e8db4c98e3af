"""Judge printed numbers against computed ones, and look for the cause when they differ."""
