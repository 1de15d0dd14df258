//! The result table: its columns and metadata, and how it is written to Parquet.
