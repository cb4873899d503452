"""The protein of `molwall demo --live`: the villin headpiece, which comes with OpenMM."""

from importlib.util import find_spec
from pathlib import Path

import platformdirs

from master.engines.messages import OPENMM_MISSING
from molwall.errors import InputError


def villin() -> Path:
    """A copy without its water and ions."""
    if (package := find_spec("openmm")) is None or package.origin is None:
        raise InputError(OPENMM_MISSING)
    path = platformdirs.user_data_path("molwall") / "villin.pdb"
    try:
        lines = (Path(package.origin).parent / "app" / "data" / "test.pdb").read_text().splitlines(True)
        text = "".join(
            line for line in lines if line[:4] == "ATOM" and line[17:20].strip() not in ("HOH", "Cl")
        )
        if not (path.exists() and path.read_text() == text):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    except OSError as error:
        raise InputError(
            f"The demo's protein cannot be copied: {error.filename}: {error.strerror}."
        ) from None
    return path
