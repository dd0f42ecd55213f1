"""The parts that every model shares, from the seed to the caller's bins."""
