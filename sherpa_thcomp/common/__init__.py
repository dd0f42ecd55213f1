"""Constants, parameters, input checks, files and caches: what every other folder rests on."""
