"""Prints throughput against the number of stages, from the result of sweeps/stages.toml.

Usage: python scripts/pandas_example.py [results/stages.parquet]
"""

import sys

import pandas as pd

path = sys.argv[1] if len(sys.argv) > 1 else "results/stages.parquet"
rows = pd.read_parquet(path).query("status == 'ok'")

# Columns are in SI units. Unlike `pivot_table`, `pivot` refuses to average rows.
rows["kbit/s"] = rows["throughput"] / 1e3
table = rows.pivot(index=["traffic", "sensing", "algorithm"], columns="stages", values="kbit/s")
print("Throughput in kbit/s")
print(table.round(1).to_string())

print("\nMonte Carlo against the exact values")
print(rows["mc_verdict"].value_counts().to_string(header=False))
