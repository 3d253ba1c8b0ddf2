"""One Processing algorithm to a module: declare parameters, read, call the engine, write."""
