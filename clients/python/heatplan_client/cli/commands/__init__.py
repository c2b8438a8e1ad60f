"""A module for each command, named as it is. Only that of the command that is called gets imported.

Each has `add_flags(parser)`, and `run(arguments)`, which returns the exit code. A signal ends a command at once,
unless its module sets `HANDLES_STOPS` and watches `arguments.stop_asked()`.
"""
