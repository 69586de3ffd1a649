"""From a plan and data to predictions: the cache, splits, sweeps and Dask. It knows no paper by name."""
