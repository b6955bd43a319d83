"""Scripts that work on the hardware design. Run them from the project's root."""
