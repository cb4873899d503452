"""A real Screen in a process of its own, since OpenGL and GLFW keep state for a whole process."""

import inspect
import multiprocessing
import os
import threading
import time
from contextlib import contextmanager

from master.assets.text import Typeface
from molwall.wall.model import Node
from molwall.wall.picture import paste


class RemoteScreen:
    """Has the methods of Screen. Between calls the screen waits for events, as in a node."""

    def __init__(self, pipe):
        self._pipe = pipe
        self._sent = set()
        self.assets = {}
        self.typeface = Typeface(self)

    def __getattr__(self, name):
        def call(*arguments):
            self._pipe.send((name, arguments, {k: v for k, v in self.assets.items() if k not in self._sent}))
            self._sent = set(self.assets)
            return _answer(self._pipe)

        return call

    def inline(self, name, make):
        if str(name) not in self.assets:
            self.assets[str(name)] = make()
        return str(name)

    def show(self, wall, frame):
        """Draws all of a wall's tiles and windows in this one process, and swaps."""
        windows = tuple(window for node in wall.nodes for window in node.windows)
        self.configure(wall, Node(name="all", tiles=tuple(tile.name for tile in wall.tiles), windows=windows))
        self.draw(frame)
        self.settle()
        self.swap()
        return self.pixels()

    def picture(self, wall, frame):
        return paste(wall, self.show(wall, frame))

    def events_until(self, condition, seconds=30):
        deadline, events = time.monotonic() + seconds, []
        while not condition(events):
            assert time.monotonic() < deadline, f"only these came: {events}"
            events += self.events()
        return events


@contextmanager
def remote_screen(environment=None, prepare=None):
    """Headless, unless `environment` names a display. `prepare` runs in the process before all else."""
    context = multiprocessing.get_context("spawn")
    near, far = context.Pipe()
    process = context.Process(target=_serve, args=(far, environment, prepare), daemon=True)
    process.start()
    far.close()
    try:
        _answer(near)
        screen = RemoteScreen(near)
        yield screen
        screen.close()
    finally:
        process.kill()
        process.join()


def be_as_strict_as_macos():
    """Refuses window calls off the main thread, events during a swap, and any context but a core one."""
    import glfw

    def checked(name, function):
        def call(*arguments):
            assert threading.current_thread() is threading.main_thread(), f"{name} off the main thread"
            result = function(*arguments)
            if name == "create_window" and result:
                assert glfw.get_window_attrib(result, glfw.OPENGL_FORWARD_COMPAT)
                assert glfw.get_window_attrib(result, glfw.OPENGL_PROFILE) == glfw.OPENGL_CORE_PROFILE
            return result

        return call

    any_thread = ("make_context_current", "swap_interval", "swap_buffers", "post_empty_event")
    for name, function in inspect.getmembers(glfw, inspect.isfunction):
        if name not in any_thread and not name.startswith("_"):
            setattr(glfw, name, checked(name, function))
    _keep_events_from_swaps()


def _keep_events_from_swaps():
    import glfw

    from render_node.display import presenter, windows

    windows.EVENTS_RACE_WITH_SWAPS = True
    presenter._PATIENCE_SECONDS = 60  # A busy machine must not pass for a hidden window.
    swapping, swap_buffers = set(), glfw.swap_buffers

    def swap(window):
        swapping.add(threading.get_ident())
        time.sleep(0.005)
        swap_buffers(window)
        swapping.remove(threading.get_ident())

    def alone(function):
        def call(*arguments):
            function(*arguments)
            assert not swapping, "events were handled during a swap"

        return call

    glfw.swap_buffers = swap
    glfw.poll_events, glfw.wait_events_timeout = alone(glfw.poll_events), alone(glfw.wait_events_timeout)


def meet_at_swaps():
    """Xvfb has no refresh to wait for. This one comes only when four windows wait for it at once."""
    refresh = threading.Barrier(4)

    def wait(title):
        # A repaint of one window alone gives up and shows nothing, as does a swap that waits in turn.
        try:
            refresh.wait(0.5)
        except threading.BrokenBarrierError:
            refresh.reset()
            return False
        return True

    _before_swaps(wait)


def stall_one_window():
    _before_swaps(lambda title: title != "molwall r0c0" or threading.Event().wait())


def pretend_quad_buffers():
    """No driver here has them. Both eyes go to the one buffer there is, so the right eye's picture stays."""
    import glfw

    from render_node.gl.api import GL

    window_hint, draw_buffer = glfw.window_hint, GL.glDrawBuffer
    glfw.window_hint = lambda hint, value: hint == glfw.STEREO or window_hint(hint, value)
    GL.glDrawBuffer = lambda name: draw_buffer(GL.GL_BACK_LEFT if name == GL.GL_BACK_RIGHT else name)


def watch_the_screen_saver():
    from render_node.display import screen_saver

    screen_saver.PERIOD_SECONDS = 0.2


def _before_swaps(may_swap):
    import glfw

    swap_buffers = glfw.swap_buffers
    glfw.swap_buffers = lambda window: may_swap(glfw.get_window_title(window)) and swap_buffers(window)


def _answer(pipe):
    if isinstance(answer := pipe.recv(), Exception):
        raise answer
    return answer


def _serve(pipe, environment, prepare):
    os.environ.update(environment or {}, MOLWALL_GL_DEBUG="1")
    if prepare:
        prepare()
    from render_node.screen import Screen

    assets, events = {}, []
    try:
        screen = Screen(assets, headless=environment is None, progress=lambda: None)
    except Exception as error:
        pipe.send(error)
        return
    pipe.send(None)
    own = {
        "notices": lambda: screen.notices,
        "events": lambda: [events.pop(0) for _ in list(events)],
        "wake_then_wait": lambda seconds: (screen.wake(), screen.wait(seconds))[1],
    }
    name = None
    while name != "close":
        events += screen.wait(0.01 if environment else 0)
        if environment is None or pipe.poll():
            name, arguments, added = pipe.recv()
            assets.update(added)
            try:
                pipe.send((own.get(name) or getattr(screen, name))(*arguments))
            except Exception as error:
                pipe.send(error)
