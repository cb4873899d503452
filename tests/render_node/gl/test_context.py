import os
import subprocess
import sys

import pytest

from render_node.gl.context import in_turn

SCRIPT = """
from molwall.errors import InputError
from render_node.gl.context import headless_context
try:
    headless_context()
except InputError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({"__EGL_VENDOR_LIBRARY_FILENAMES": "none.json"}, "apt install"),
        ({"MOLWALL_EGL_DEVICE": "15"}, "MOLWALL_EGL_DEVICE is '15'"),
    ],
)
def test_no_context_gets_one_clear_message(environment, words):
    command = [sys.executable, "-c", SCRIPT]
    result = subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True, check=True
    )
    assert words in result.stdout


def test_nodes_of_one_host_take_its_like_gpus_in_turn():
    kinds = ["A4000", "A4000", "Intel", "A4000", "llvmpipe"]
    assert [in_turn(kinds, turn)[0] for turn in range(5)] == [0, 1, 3, 0, 1]
    assert in_turn(kinds, 1) == [1, 0, 2, 3, 4]
    assert in_turn([], 3) == []
