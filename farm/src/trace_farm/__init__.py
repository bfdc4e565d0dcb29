"""Spreads a render of `trace` over a Dask cluster. The pixels are those of one plain run."""

__version__ = "0.3.0"
