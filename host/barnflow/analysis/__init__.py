"""From samples to windows, their summary, and comparisons with a measured airflow.

source -> screening -> points -> terms -> figures, which balance.py strings together. This file imports
nothing, so that the options can be parsed before Polars is loaded.
"""
