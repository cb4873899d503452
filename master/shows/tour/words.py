"""Numbers and lists as a caption has them. A space within a figure does not break."""

import numpy as np

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def length(angstroms: float | np.floating) -> str:
    return f"{angstroms:.{2 if angstroms < 0.995 else 1}f}\u00a0Å"


def energy(kilojoules: float | np.floating) -> str:
    return f"{kilojoules:.{0 if abs(float(kilojoules)) >= 10 else 1}f}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,}\u00a0{noun}{'' if count == 1 else 's'}"


def in_words(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def share_of_runs(count: int, runs: int) -> str:
    if count < runs:
        return f"{count:,} of {runs:,} runs"
    return "both runs" if runs == 2 else f"all {runs:,} runs"


def unbroken(text: str) -> str:
    return text.replace(" ", "\u00a0")
