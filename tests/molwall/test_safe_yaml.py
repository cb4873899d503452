import json
import random

import pytest

from molwall.errors import InputError
from molwall.safe_yaml import load
from molwall.wall.file import parse_wall

BOMB = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 30))
MERGE_BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n}: &a{n} {{<<: [*a{n - 1}, *a{n - 1}]}}\n" for n in range(1, 60)
)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (BOMB, "aliases expanded"),
        (MERGE_BOMB, "aliases expanded"),
        ("a: &a [*a]", "contains itself"),
        ("[" * 5000, "nested"),
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is on line 1 too"),
        ("a: !!python/name:os.getcwd", "not valid YAML"),
        *(
            (f"a: 1\nb: {value}", "line 2: not valid YAML")
            for value in (
                "!!bool x",
                "!!int ''",
                "!!float x",
                "!!timestamp x",
                '"\\ud800"',
                '"\\UFFFFFFFF"',
                "\x07",
            )
        ),
        ("a:\n\tb: 1", "not tabs"),
        ("a:\xa01\nb: 2", "no-break space"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_plain_data_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        load(text, "file.yaml")


def test_lines_of_keys_and_of_their_nearest_ancestors():
    data, line_of = load("a: 2024-01-02\nb:\n  - x: 1\n  - y: 2\n    z: 3e2\n", "file.yaml")
    assert data == {"a": "2024-01-02", "b": [{"x": 1}, {"y": 2, "z": 300}]}
    assert [line_of(path) for path in (("a",), ("b", 1, "z"), ("b", 0, "missing"))] == [1, 5, 3]


def test_a_leading_zero_is_not_octal_and_a_changed_meaning_is_told():
    notices = []
    data, _ = load("a: 007\nb: [010, -0320, '010', 0x10, 0, 010.5]", "file.yaml", notices)
    assert data == {"a": 7, "b": [10, -320, "010", 16, 0, 10.5]}
    assert len(notices) == 1
    assert "line 2: -0320 is read as -320; an earlier molwall took it for -208" in notices[0]
    load("a: 007", "file.yaml", notices)
    assert len(notices) == 1


def test_a_wall_with_padded_numbers():
    text = "grid: {columns: 1, rows: 1}\npanel: {pixels: [0320, 0180], size_mm: [640, 360]}"
    wall, warnings = parse_wall(text, "w.yaml")
    assert wall.tiles[0].pixels == (320, 180)
    assert "0320 is read as 320" in warnings[0]


def test_mutated_text_gives_data_or_one_message():
    text = 'a: &x [1, 2.5, "t\\u00e5"]\nb:\n  - {c: *x, d: 010}\n  - |\n    words\n<<: {e: null}\n'
    pieces = [
        *"[]{}:,-&*!|>'\"#%@?=\t\n\r\0\\",
        "!!int ",
        "!!bool ",
        "!!float ",
        "!!map ",
        "!!seq ",
        "9" * 5000,
    ]
    rng, outcomes = random.Random(0), set()
    for _ in range(1500):
        mutant = text
        for at in rng.sample(range(len(text)), 2):
            mutant = mutant[:at] + rng.choice(pieces) + mutant[at + rng.randrange(2) :]
        try:
            json.dumps(load(mutant, "file.yaml")[0], ensure_ascii=False).encode()
            outcomes.add("read")
        except InputError as error:
            assert str(error).startswith("file.yaml, line ") and "\n" not in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_a_long_text_reads_as_a_short_one_does_and_has_the_same_bounds():
    padding = f"pad: {'x' * 200_000}\n"
    text = 'a: [010, 1e3, 2024-01-02, "é\\U0001F600"]\nb: &b {c: ~}\nd: {<<: *b}\n'
    data, line_of = load(padding + text, "file.yaml", large=True)
    assert data == load(text, "file.yaml")[0] | {"pad": "x" * 200_000} and line_of(("d",)) == 4
    for fault, said in (
        (BOMB, "aliases expanded"),
        ("a: " + "[" * 50_000, "nested"),
        ("a:\n\tb: 1", "not tabs"),
    ):
        with pytest.raises(InputError, match=said):
            load(padding + fault, "file.yaml", large=True)
