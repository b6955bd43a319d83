"""Sensor chips at the level of I2C bytes, modelled from their datasheets."""

from .head import Head

__all__ = ["Head"]
