import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import Image

from master.assets.pictures import read_picture
from master.sources.spec import opened
from molwall.errors import InputError


def test_a_picture_is_scaled_down_upright_as_pillow_does_it_whole(tmp_path):
    image = Image.fromarray(np.random.default_rng(0).integers(0, 255, (1500, 90, 3), np.uint8))
    (exif := Image.Exif())[0x0112] = 6
    image.save(tmp_path / "tall.png", exif=exif)
    whole = image.resize((36, 600), Image.Resampling.LANCZOS).transpose(Image.Transpose.ROTATE_270)
    np.testing.assert_allclose(
        np.asarray(read_picture(opened(tmp_path / "tall.png"), 600))[..., :3], whole, atol=1
    )


def test_a_large_picture_takes_little_memory_and_a_huge_one_is_refused(tmp_path):
    Image.new("L", (8000, 8000), 90).save(path := tmp_path / "large.png", compress_level=1)
    code = f"""
import pathlib
from master.assets.pictures import check_picture
from master.sources.spec import opened
check_picture(opened(pathlib.Path({str(path)!r})))
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
    if sys.platform == "linux":
        assert int(subprocess.check_output([sys.executable, "-c", code])) < 8000 * 8000 * 4 / 1024

    header = b"IHDR" + struct.pack(">II", 13_000, 13_000) + path.read_bytes()[24:29]
    path.write_bytes(
        path.read_bytes()[:12] + header + struct.pack(">I", zlib.crc32(header)) + path.read_bytes()[33:]
    )
    with pytest.raises(InputError, match="over 150 million pixels"):
        read_picture(opened(path), 64)
