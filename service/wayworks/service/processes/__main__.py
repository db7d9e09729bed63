"""The start of a solver process."""

import signal

# Ctrl-C and service managers signal the whole group. The parent decides when this process stops.
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)

from wayworks.service.processes.child import do_tasks  # noqa: E402

do_tasks()
