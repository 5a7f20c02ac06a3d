"""The errors users see. Each message says where, what, and what to do."""


class RmaError(Exception):
    """A fault that the user can mend. The command line prints it without a traceback."""

    exit_status = 1


class ConfigError(RmaError):
    """A wrong call or configuration. Trying again cannot help."""

    exit_status = 2


class InputError(RmaError):
    """An input that cannot be read, or that has too many bad rows. Trying again cannot help."""


class UnavailableError(RmaError):
    """A file, database, disk or workspace that is out of reach now, and may be back soon."""
