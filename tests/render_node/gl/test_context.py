import os
import subprocess
import sys

import pytest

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
