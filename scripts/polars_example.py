"""Prints the fastest design that rarely collides, from the result of sweeps/stages.toml.

Usage: python scripts/polars_example.py [results/stages.parquet]
"""

import sys

import polars as pl

path = sys.argv[1] if len(sys.argv) > 1 else "results/stages.parquet"

# A lazy scan reads only the columns that the query names, so it suits tables of any size.
best = (
    pl.scan_parquet(path)
    .filter(pl.col("status") == "ok", pl.col("collisions") <= 0.1)
    .select("traffic", "algorithm", "stages", "sensing", "throughput", "collisions")
    .sort("throughput", descending=True)
    .unique("traffic", keep="first", maintain_order=True)
    .collect()
)
print("Most throughput, in bit/s, with at most 0.1 collisions per slot")
with pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_hide_dataframe_shape=True):
    print(best)
