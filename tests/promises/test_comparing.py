"""The comparisons tell a break from an addition."""

from typing import Annotated, Any, Literal

import msgspec
import pytest
from msgspec import Meta, defstruct

from tests.promises.comparing import changed, narrowed, rows, shape

Name = Annotated[str, Meta(pattern=r"^\w{1,8}\Z")]
Axes = defstruct("Axes", [("x", str), ("y", str)])


def number(low, high, kind=float):
    return Annotated[kind, Meta(ge=low, le=high)]


def section(*fields):
    return rows(msgspec.json.schema(defstruct("Section", fields, kw_only=True)), "section")


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [
        (number(0, 1), number(0, 2)),
        (number(0, 1), number(-1, 1)),
        (number(0, 1), float),
        (Annotated[float, Meta(gt=0)], Annotated[float, Meta(ge=0)]),
        (number(0, 1, int), number(0, 1)),
        (Literal["a"], Literal["a", "b"]),
        (Literal["a", "b"], Name),
        (Name, Annotated[str, Meta(pattern=r"^[\w-]{1,8}\Z")]),
        (Name, str),
        (Annotated[str, Meta(max_length=5)], Annotated[str, Meta(max_length=6)]),
        (str, str | list[str] | Axes),
        (tuple[int, int], list[float]),
        (dict[str, number(0, 1)], dict[str, float]),
        (dict[Name, int], dict[str, int]),
        (list[int], Any),
    ],
)
def test_a_type_may_widen_and_not_narrow(narrow, wide):
    assert not list(narrowed(section(("key", narrow)), section(("key", wide))))
    assert list(narrowed(section(("key", wide)), section(("key", narrow))))


@pytest.mark.parametrize(
    ("fields", "complaints"),
    [
        ([("key", Literal["a b"] | int, 1), ("more", int, 0)], []),
        ([("other", Literal["a b"] | int, 1)], ["section.key is gone"]),
        ([("key", Literal["a b"] | int, 2)], ["had the default 1"]),
        ([("key", Name | int, 1)], ["no longer takes {'is': 'a b'}"]),
        ([("key", Literal["a b"] | int)], ["had the default 1", "section.key is now required"]),
        ([("key", Literal["a b"] | int, 1), ("more", int)], ["section.more is now required"]),
    ],
)
def test_keys_and_defaults_stay(fields, complaints):
    found = list(narrowed(section(("key", Literal["a b"] | int, 1)), section(*fields)))
    assert len(found) == len(complaints)
    assert all(complaint in line for complaint, line in zip(complaints, found, strict=True))


def test_an_answer_may_only_gain_keys():
    old = {"rows": [{"rmsf": 1.0, "index": 1}]}
    assert not list(changed(old, {"rows": [{"rmsf": 1.0005, "index": 1, "sd": 0}], "more": 1}, within=1e-3))
    for row in (
        {"rmsf": 1.0},
        {"rmsf": 1.1, "index": 1},
        {"rmsf": None, "index": 1},
        {"rmsf": 1.0, "index": True},
    ):
        assert list(changed(old, {"rows": [row]}, within=1e-3))
    assert list(changed(old, {"rows": []}))
    assert list(changed([1.0], [float("nan")]))
    assert not list(changed(shape(old), shape({"rows": [{"rmsf": 7, "index": 2}] * 2})))
    assert list(changed(shape(old), shape({"rows": [{"rmsf": "7", "index": 2}]})))
