"""Seeded damage to text, and the words that no message about it may hold."""

import re

PYTHONS_WORDS = re.compile(
    r"could not convert|invalid literal|index|codec|NoneType|shape|Error|MDAnalysis|\n"
)


def mutated(text, rng):
    """Damage that leaves no sound file of other numbers: no digit becomes another."""
    lines = text.splitlines(keepends=True)
    row, at = rng.randrange(len(lines)), rng.randrange(len(text))
    words = list(re.finditer(r"\S+", lines[row]))
    way = rng.choice(["cut", "drop line", "repeat line", "junk line", "junk byte", "junk word", "drop word"])
    if way == "cut":
        return text[:at]
    if way == "junk byte":
        return text[:at] + rng.choice("?*\0\xff") + text[at + 1 :]
    if way.endswith("line"):
        lines[row] = {"drop line": "", "repeat line": 2 * lines[row], "junk line": "?? junk\n" + lines[row]}[
            way
        ]
    elif words:
        word = rng.choice(words)
        new = "" if way == "drop word" else rng.choice(["*" * len(word[0]), "nan", "1e999", "9" * 30, "-"])
        lines[row] = lines[row][: word.start()] + new + lines[row][word.end() :]
    return "".join(lines)
