import pytest

from molwall.errors import InputError
from molwall.safe_yaml import decode, load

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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_editors_save_it(encoding):
    assert decode("title: Å".encode(encoding), "file.yaml") == "title: Å"
