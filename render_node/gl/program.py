"""Linked shaders and their uniforms."""

import ctypes
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from render_node.gl.api import GL
from render_node.gl.hoisting import hoisted
from render_node.gl.source import shader_source

Uniforms = Mapping[str, Any]
"""Numbers, tuples, NumPy arrays (matrices row by row; arrays of uniforms) and textures, by name."""

_STAGES = {"vert": GL.GL_VERTEX_SHADER, "geom": GL.GL_GEOMETRY_SHADER, "frag": GL.GL_FRAGMENT_SHADER}
_VECTORS = {
    getattr(GL, f"GL_{kind}" + (f"_VEC{width}" if width > 1 else "")): (
        f"glUniform{width}{suffix}",
        width,
        dtype,
    )
    for kind, suffix, dtype in (
        ("FLOAT", "f", np.float32),
        ("INT", "i", np.int32),
        ("BOOL", "i", np.int32),
        ("UNSIGNED_INT", "ui", np.uint32),
    )
    for width in (1, 2, 3, 4)
}
_MATRICES = {getattr(GL, f"GL_FLOAT_MAT{size}"): f"glUniformMatrix{size}fv" for size in (2, 3, 4)}


class ShaderError(RuntimeError):
    """The driver refused a shader."""


class Program:
    """Shader files, each of the stage that its suffix names: .vert, .geom or .frag.

    `feedback` names the outputs that transform feedback writes, interleaved.
    `llvmpipe` defines LLVMPIPE, and applies hoisting.py.
    """

    def __init__(
        self,
        *paths: str,
        defines: tuple[str, ...] = (),
        feedback: tuple[str, ...] = (),
        llvmpipe: bool = False,
    ) -> None:
        self._name = GL.glCreateProgram()
        defines += ("LLVMPIPE",) * llvmpipe
        texts, files = zip(*(shader_source(path, defines) for path in paths), strict=True)
        if llvmpipe and [path[-4:] for path in paths] == ["vert", "frag"]:
            texts = hoisted(*texts)
        shaders = list(map(_compile, texts, files))
        for shader in shaders:
            GL.glAttachShader(self._name, shader)
        if feedback:
            names = (ctypes.c_char_p * len(feedback))(*(name.encode() for name in feedback))
            pointer = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
            GL.glTransformFeedbackVaryings(self._name, len(feedback), pointer, GL.GL_INTERLEAVED_ATTRIBS)
        GL.glLinkProgram(self._name)
        for shader in shaders:
            GL.glDeleteShader(shader)
        if not GL.glGetProgramiv(self._name, GL.GL_LINK_STATUS):
            raise ShaderError(f"{' + '.join(paths)}: {GL.glGetProgramInfoLog(self._name).decode()}")
        self._setters: dict[str, Callable[[Any], None]] = {}
        self._units: dict[str, int] = {}
        self._values: dict[str, Any] = {}
        self._find_uniforms()

    def use(self, *shared: Uniforms, **own: Any) -> None:
        """Make it current and set uniforms. Names that the program lacks are ignored.

        Values stay set, but textures must be given at each use. An array must not be changed in place.
        """
        GL.glUseProgram(self._name)
        values = self._values
        for uniforms in (*shared, own):
            for name in uniforms.keys() & self._setters.keys():
                value, last = uniforms[name], values.get(name)
                if value is last or (type(value) is type(last) is not np.ndarray and value == last):
                    continue
                values[name] = value
                self._setters[name](value)
            for name in uniforms.keys() & self._units.keys():
                uniforms[name].bind(self._units[name])

    def delete(self) -> None:
        GL.glDeleteProgram(self._name)

    def _find_uniforms(self) -> None:
        GL.glUseProgram(self._name)
        for index in range(GL.glGetProgramiv(self._name, GL.GL_ACTIVE_UNIFORMS)):
            raw, length, kind = GL.glGetActiveUniform(self._name, index)
            full = bytes(raw).partition(b"\0")[0].decode()
            name, location = full.removesuffix("[0]"), int(GL.glGetUniformLocation(self._name, full))
            if kind in _VECTORS or kind in _MATRICES:
                # Some drivers leave the "[0]" off an array's name.
                self._setters[name] = _setter(int(kind), location, is_array=name != full or length > 1)
            else:
                # Unit 0 is left for making and filling textures.
                self._units[name] = len(self._units) + 1
                GL.glUniform1i(location, self._units[name])


class Programs:
    """Programs, compiled when first asked for."""

    def __init__(self, progress: Callable[[], None] = lambda: None, *, llvmpipe: bool = False) -> None:
        self._llvmpipe = llvmpipe
        self._progress = progress
        self._programs: dict[tuple[tuple[str, ...], ...], Program] = {}

    def get(self, *paths: str, defines: tuple[str, ...] = (), feedback: tuple[str, ...] = ()) -> Program:
        key = (paths, defines, feedback)
        if key not in self._programs:
            self._programs[key] = Program(*paths, defines=defines, feedback=feedback, llvmpipe=self._llvmpipe)
            self._progress()
        return self._programs[key]

    def delete(self) -> None:
        while self._programs:
            self._programs.popitem()[1].delete()


def _compile(text: str, files: list[str]) -> int:
    path = files[0]
    shader = GL.glCreateShader(_STAGES[path.rpartition(".")[2]])
    GL.glShaderSource(shader, text)
    GL.glCompileShader(shader)
    if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
        legend = ", ".join(f"{number} is {name}" for number, name in enumerate(files))
        raise ShaderError(f"{path} ({legend}): {GL.glGetShaderInfoLog(shader).decode()}")
    return int(shader)


def _setter(kind: int, location: int, *, is_array: bool) -> Callable[[Any], None]:
    """Functions are looked up at each call, so that the profiler can count them."""
    if kind in _MATRICES:
        return lambda value: getattr(GL, _MATRICES[kind])(
            location, len(value) if is_array else 1, True, np.ascontiguousarray(value, np.float32)
        )
    function, width, dtype = _VECTORS[kind]
    if is_array:
        function += "v"
        return lambda value: getattr(GL, function)(location, len(value), np.ascontiguousarray(value, dtype))
    if width == 1:
        return lambda value: getattr(GL, function)(location, value)
    return lambda value: getattr(GL, function)(location, *value)
