"""The command line."""

import signal
import sys

# Before any command is imported, since those need POSIX.
if sys.platform == "win32" or not hasattr(signal, "SIGHUP"):
    sys.exit(
        "molwall: the master does not run on Windows, so start it under WSL2; molwall-node does run here."
    )
