"""Runs a module without what Windows lacks: `python like_windows.py MODULE ARGUMENTS...`.

The libraries are loaded first, since they have their own ways on Windows.
"""

import asyncio  # noqa: F401
import os
import runpy
import select
import signal
import socket
import stat
import subprocess  # noqa: F401
import sys

import numpy  # noqa: F401
import zmq.utils.monitor  # noqa: F401

for name in ("fcntl", "pwd", "grp", "resource", "termios", "tty", "pty"):
    sys.modules[name] = None
for module, names in (
    (signal, "SIGHUP SIGKILL SIGQUIT SIGUSR1 SIGSTOP SIGCONT SIGPIPE SIGALRM SIGCHLD alarm setitimer"),
    (
        os,
        "fork killpg pread pwrite getuid geteuid setsid setpriority sched_getaffinity set_blocking",
    ),
    (select, "poll epoll"),
):
    for name in names.split():
        vars(module).pop(name, None)
del socket.MSG_DONTWAIT
any_select = select.select


def select_sockets(readers, *others):
    # ZeroMQ's own descriptors are sockets on Windows, and event counters here.
    if any(stat.S_ISFIFO(os.fstat(descriptor).st_mode) for descriptor in readers):
        raise SystemExit("Windows selects on sockets only")
    return any_select(readers, *others)


select.select = select_sockets
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
