"""A unit without hardware: the real firmware on a modelled board, in a modelled barn."""
