import subprocess
import sys

AS_ON_MACOS = """
import os, resource
from master.server import limits
resource.setrlimit(resource.RLIMIT_NOFILE, (256, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
limits.allow_enough_files()
[os.dup(0) for _ in range(7 * limits.AUDIENCE_SOCKETS)]
"""


def test_a_full_audience_fits_though_the_system_starts_with_256_files():
    subprocess.run([sys.executable, "-c", AS_ON_MACOS], stdin=subprocess.DEVNULL, check=True)
