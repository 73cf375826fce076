"""One module a command, each with `configure(add)` and `run(args)`."""
