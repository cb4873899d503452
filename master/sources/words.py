"""What can be told of a selection from its text alone."""

import re

from molwall.errors import InputError

# Words that molwall adds to MDAnalysis's language, or finds in its own way.
FOLDS = ("helix", "sheet")
WORDS = (
    *("polymer", "protein", "nucleic", "solvent", "water", "ion", "lipid", "ligand", "pocket", "solute"),
    *FOLDS,
)
POCKET_RADIUS = 5.0
MOST_CHARACTERS = 2000
MOST_NESTING = 20
MOST_SEARCHES = 12
MOST_SECONDS = 4.0
"""Of processor time."""
_BY_DISTANCE = {"around", "isolayer", "sphzone", "sphlayer", "cyzone", "cylayer", "point", "pocket"}
_AXES = {"x", "y", "z"}
COMPARISON = re.compile(
    r"(?<![^\s(])prop\s+(?P<abs>abs\s+)?(?P<name>[\w\[\]-]+)\s*(?P<operator>[<>]=?|[=!]=)\s*"
    r"(?P<limit>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)(?![^\s)])"
)
BY_INDEX = re.compile(r"(?<![^\s(])(?P<word>index|bynum|resindex)(\s+\d+(\s*(:|-|to)\s*\d+)?)+(?![^\s)])")
"""A term that counts atoms or residues in one source's order, and so means others in another."""


def compared_names(text: str) -> list[str]:
    """Each NAME of a `prop NAME > 4`."""
    return list(dict.fromkeys(found["name"] for found in COMPARISON.finditer(text))) if "prop" in text else []


def tokens_of(text: str) -> list[str]:
    return text.replace("(", " ( ").replace(")", " ) ").split()


def follows_frame(text: str) -> bool:
    """Whether the selection depends on coordinates."""
    words = set(tokens_of(text))
    if words & {*_BY_DISTANCE, *FOLDS}:
        return True
    if "prop" in words:
        return bool(_AXES & set(tokens_of(text.translate(str.maketrans("<>=!", "    ")))))
    return "same" in words and bool(words & _AXES)


def check_cost(text: str) -> None:
    """Refuse at once a selection that is too long or too involved to be worth starting."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"The selection has {len(text)} characters; {MOST_CHARACTERS} are allowed. Use ranges."
        )
    tokens = tokens_of(text)
    depth = 0
    for token in tokens:
        depth += (token == "(") - (token == ")")
        if depth > MOST_NESTING:
            raise InputError(f"The selection nests more than {MOST_NESTING} parentheses. Simplify it.")
    if sum(token in _BY_DISTANCE or token == "smarts" for token in tokens) > MOST_SEARCHES:
        raise InputError(
            f"The selection has more than {MOST_SEARCHES} searches by distance or pattern. Join them."
        )
