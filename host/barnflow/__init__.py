"""Barn ventilation from the CO2 balance."""
