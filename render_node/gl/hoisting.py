"""Hands a fragment shader its uniforms through the vertex shader, for llvmpipe.

That driver loads a uniform anew, with a bounds check, for every eight fragments, which takes a third of the
time of a typical shader here. A flat input costs it nothing. The linker drops the ones that are not used.
"""

import re

_UNIFORM = re.compile(r"^uniform (float|u?int|[iu]?vec[234]|mat4) (\w+);", re.MULTILINE)


def hoisted(vertex: str, fragment: str) -> tuple[str, str]:
    """The two texts, rewritten so that they compute the same. Line numbers stay."""
    declared = {name for _, name in _UNIFORM.findall(vertex)}
    moved = {name: kind for kind, name in _UNIFORM.findall(fragment)}
    ending = [f"uniform {kind} {name};" for name, kind in moved.items() if name not in declared]
    ending += [f"flat out {kind} hoisted_{name};" for name, kind in moved.items()]
    ending += ["void main() {", "own_main();", *(f"hoisted_{name} = {name};" for name in moved), "}\n"]
    return (
        vertex.replace("void main()", "void own_main()") + "\n".join(ending),
        _UNIFORM.sub(r"flat in \1 hoisted_\2; \1 \2 = hoisted_\2;", fragment),
    )
