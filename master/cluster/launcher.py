"""Starts the nodes, starts them again when they die, and leaves none behind."""

import asyncio
import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from master.cluster.cluster import Cluster
from master.cluster.commands import LOCAL_NODE, is_remote, master_address, remote_command
from master.cluster.logs import last_words, new_log_folder
from molwall.errors import InputError
from molwall.protocol.messages import PREVIEW
from molwall.wall.model import Node, Wall

ALONE_SECONDS = 600.0
_PREVIEW_ALONE_SECONDS = 1.0
_RETURN_SECONDS = 2.0
"""How long the nodes of a resumed run have to come back, before new ones are started."""
_LONGEST_PAUSE = 30.0
_HEALTHY_AFTER = 20.0
_JOIN_SECONDS = 20.0
_FIRST_NOTICE_SECONDS = 10.0
_QUIT_SECONDS = 1.5


class Launcher:
    def __init__(
        self,
        cluster: Cluster,
        wall: Wall,
        *,
        headless: bool,
        local: bool,
        notify: Callable[[str], None],
        resumed: bool = False,
        alone_seconds: float = ALONE_SECONDS,
        node_command: Sequence[str] = LOCAL_NODE,
    ) -> None:
        """`local` starts every node here. Nodes exit after `alone_seconds` without a master."""
        self._cluster, self._wall, self._notify = cluster, wall, notify
        self._headless, self._local, self._resumed = headless, local, resumed
        self._alone_seconds, self._node_command = alone_seconds, node_command
        self.log_folder = new_log_folder()
        self.failures: dict[str, str] = {}
        """Why each node last stopped without having joined."""
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._processes: dict[str, asyncio.subprocess.Process] = {}

    async def start(self) -> None:
        """Returns at once; `locked` waits for the nodes."""
        for node in self._wall.nodes:
            self._tasks[node.name] = asyncio.create_task(self._keep(node))

    def start_preview(self) -> None:
        if PREVIEW not in self._tasks:
            self._tasks[PREVIEW] = asyncio.create_task(self._keep(Node(name=PREVIEW, tiles=())))

    async def locked(self, *, partial: bool = False) -> None:
        """Wait for every node to lock. InputError says why one failed; if `partial`, only once all have."""
        names = [node.name for node in self._wall.nodes]

        def waiting() -> list[str]:
            return [name for name in names if self._cluster.member(name).state != "locked"]

        def decided() -> bool:
            failing = [name in self.failures for name in waiting()]
            return all(failing) or (any(failing) and not partial)

        await self._cluster.until(decided)
        failed = [name for name in waiting() if name in self.failures]
        if failed and (not partial or len(failed) == len(names)):
            raise InputError(self._explain(failed))

    async def close(self) -> None:
        """Closes the cluster too, which tells the nodes to quit."""
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)
        await self._cluster.close()
        await asyncio.gather(*map(_stop, self._processes.values()))
        if self._resumed:
            self._stop_frozen_orphans()

    async def _keep(self, node: Node) -> None:
        member, pause = self._cluster.member(node.name), 0.0
        member.launched = True
        if self._resumed and node.name != PREVIEW:
            await self._cluster.until(lambda: member.present, _RETURN_SECONDS)
        while True:
            await self._cluster.until(lambda: not member.present)
            started = time.monotonic()
            trouble = await self._run(node)
            pause = 0.0 if time.monotonic() - started > _HEALTHY_AFTER else pause
            if not await self._cluster.until(lambda: not member.present, _QUIT_SECONDS):
                # The node lives: only its ssh ended, or one from before a partition came back first.
                continue
            if trouble != self.failures.get(node.name):
                self.failures[node.name] = trouble
                self._cluster.look_again()
                # If no node can start, `locked` says so once, and that is the end.
                await self._cluster.until(self._any_started, _FIRST_NOTICE_SECONDS)
                self._notify(f"{self._title(node)} {trouble} Its log is {self._log(node)}")
            await asyncio.sleep(pause)
            pause = min(max(2 * pause, 0.5), _LONGEST_PAUSE)

    def _any_started(self) -> bool:
        return any(self._cluster.member(node.name).configured for node in self._wall.nodes)

    async def _run(self, node: Node) -> str:
        """One life of a node. Returns how it ended."""
        member, command = self._cluster.member(node.name), await self._command(node)
        try:
            # A file and a session of its own let the node outlive a master that is killed.
            with self._log(node).open("ab") as log:
                start = log.tell()
                process = await asyncio.create_subprocess_exec(
                    *command, stdin=asyncio.subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
                )
        except OSError as error:
            return f"could not be started: {error.filename or command[0]}: {error.strerror}."
        self._processes[node.name] = process
        if node.name == PREVIEW:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 5)
        assert process.stdin
        process.stdin.write(self._cluster.keys.for_nodes().to_line())
        watch = asyncio.create_task(self._watch_joining(node))
        try:
            code = await process.wait()
        finally:
            watch.cancel()
        process.stdin.close()
        _kill_group(process.pid)
        del self._processes[node.name]
        if code < 0:
            return f"was ended by signal {-code} ({signal.strsignal(-code)})."
        words = last_words(self._log(node), start) if code else ""
        verb = "stopped" if member.configured else "could not start"
        return f"{verb}: {words.rstrip('.')}." if words else f"exited with status {code}."

    async def _watch_joining(self, node: Node) -> None:
        member = self._cluster.member(node.name)
        if not await self._cluster.until(lambda: member.present, _JOIN_SECONDS):
            self._notify(
                f"{self._title(node)} has not connected yet. Can it reach port {self._cluster.port} here?"
            )
        await self._cluster.until(lambda: member.able)
        self.failures.pop(node.name, None)

    async def _command(self, node: Node) -> list[str]:
        cluster, launch, preview = self._cluster, self._wall.launch, node.name == PREVIEW
        alone = _PREVIEW_ALONE_SECONDS if preview else self._alone_seconds
        arguments = ["--name", node.name, "--key-file", "-", "--exit-alone", f"{alone:g}"]
        if self._headless or preview:
            arguments.append("--headless")
        elif node.display and not self._local:
            arguments.append(f"--display={node.display}")
        if not self._is_remote(node):
            return [*self._node_command, "--master", cluster.endpoint, *arguments]
        address = await asyncio.to_thread(master_address, node, launch, cluster.listen)
        return remote_command(node, launch, ["--master", cluster.endpoint_at(address), *arguments])

    def _is_remote(self, node: Node) -> bool:
        return not self._local and node.name != PREVIEW and is_remote(node, self._wall.launch)

    def _title(self, node: Node) -> str:
        return (
            f"Node {node.name} on {node.host}" if node.host and self._is_remote(node) else f"Node {node.name}"
        )

    def _log(self, node: Node) -> Path:
        return self.log_folder / f"{node.name}.log"

    def _explain(self, failed: Sequence[str]) -> str:
        """Nodes that failed in the same way share a sentence."""
        by_reason: dict[str, list[Node]] = {}
        for node in self._wall.nodes:
            if node.name in failed:
                by_reason.setdefault(self.failures[node.name], []).append(node)
        return "\n".join(
            f"{self._title(first)}{f' (and {len(others)} more)' if others else ''} {reason}"
            for reason, (first, *others) in by_reason.items()
        )

    def _stop_frozen_orphans(self) -> None:
        """Nodes of the run before are not our children. They quit when told to, unless they are frozen."""
        for node in self._wall.nodes:
            if pid := self._cluster.member(node.name).local_pid:
                with suppress(psutil.Error):
                    process = psutil.Process(pid)
                    if process.status() == psutil.STATUS_STOPPED and "--exit-alone" in process.cmdline():
                        process.kill()


async def _stop(process: asyncio.subprocess.Process) -> None:
    """Ask through standard input, which reaches the far end of ssh or srun, and then insist."""
    assert process.stdin
    process.stdin.write(b"quit\n")
    process.stdin.close()
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with suppress(TimeoutError):
            await asyncio.wait_for(process.wait(), _QUIT_SECONDS)
        _kill_group(process.pid, ending)
    await process.wait()


def _kill_group(leader: int, ending: int = signal.SIGKILL) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, ending)
