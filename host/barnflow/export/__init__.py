"""Samples as CSV, JSON, xlsx and Parquet. The phone page writes the same CSV, byte for byte."""
