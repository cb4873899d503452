import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import SceneError, assigned, pane_scene, parse, patched, to_data, to_patch

PUBLIC_DEFAULTS = {
    "playback": {"frame": 0, "playing": True, "rate": 15, "mode": "loop", "interpolate": "auto"},
    "camera": {"target": "auto", "rotation": "auto", "span": "auto", "spin": [0, 0]},
    "layers": {
        "main": {
            "select": "solute and not ligand",
            "style": "spheres",
            "color": "auto",
            "hydrogens": "polar",
            "opacity": 1,
            "visible": True,
        },
        "ligand": {"select": "ligand", "style": "spheres", "color": "element"},
    },
    "analysis": {"select": "auto", "fit": "auto", "reference": 0, "rmsf_about": "mean", "ligand": "auto"},
    "metric": {"name": "residue_rmsf", "bounds": "robust", "palette": "RdPu", "steps": 5},
    "outline": {"enabled": True, "thickness": 2},
    "ao": {"enabled": True, "method": "lines", "radius": 8, "strength": 1},
    "background": "#101418",
    "antialias": "auto",
    "quality": "full",
    "overlay": {"enabled": True},
}


def test_the_public_keys_and_their_defaults_hold():
    assert parse(PUBLIC_DEFAULTS) == Scene()


def test_a_patch_changes_only_what_it_names():
    scene = patched(
        parse({"ao": {"strength": 2}}), {"ao": {"radius": 3}, "layers": {"water": {"select": "solvent"}}}
    )
    assert (scene.ao.radius, scene.ao.strength) == (3, 2)
    assert list(scene.layers) == ["main", "ligand", "lipid", "water"]


def test_null_removes_a_layer_or_restores_a_default():
    scene = parse(
        {
            "ao": {"radius": 3},
            "layers": {"ligand": {"color": "red"}, "extra": {"opacity": 0.5}},
            "labels": {"a": {"select": "all"}},
        }
    )
    scene = patched(
        scene,
        {
            "ao": {"radius": None},
            "labels": {"a": None},
            "layers": {"main": None, "ligand": {"color": None}, "extra": {"opacity": None}},
        },
    )
    assert scene.ao.radius == 8
    assert not scene.labels
    assert "main" not in scene.layers
    assert (scene.layers["ligand"].color, scene.layers["extra"].opacity) == ("element", 1)
    assert parse(to_patch(scene)) == scene


def test_set_replaces_what_is_there():
    scene = assigned(parse({"ao": {"strength": 2}}), "ao={radius: 3}")
    assert (scene.ao.radius, scene.ao.strength) == (3, 1)
    assert list(assigned(scene, "layers={only: {select: all}}").layers) == ["only"]
    assert "ligand" not in assigned(scene, "layers.ligand=null").layers
    assert assigned(scene, "background=#fff").background == "#fff"
    assert assigned(scene, "camera.span=1e2").camera.span == 100


@pytest.mark.parametrize(
    ("assignment", "said"),
    [
        ("ao.radus=3", "ao.radus: there is no such key. Did you mean 'radius'?"),
        ("fogg=null", "Did you mean 'fog'?"),
        ("ao.radius=.nan", "from 0.5 to 100"),
        ("ao.radius=true", "must be a number"),
        ("camera.target=[1, 2, .inf]", "camera.target"),
        ("camera.rotation=[0, 0, 0, 0]", "all zeros"),
        ("layers.main.style=stick", "Did you mean 'sticks'?"),
        ("layers.main.color=elemnt", "Did you mean 'element'?"),
        ("layers.main.source=mutant", "no source 'mutant'"),
        ("metric.palette=rdpu", "no palette"),
        ("metric.bounds=[3, 1]", "low bound"),
        ("labels.a.text=x", "needs 'select'"),
        ("panes.left.ao.radius=1000", "panes.left.ao.radius"),
        ("panes.left.rect=[0.8, 0, 0.5, 1]", "within the wall"),
        ("background.red=1", "Set the whole value"),
        ("ao.radius", "KEY=VALUE"),
        ("ao.radius=[1", "not valid YAML"),
    ],
)
def test_a_fault_is_named_with_its_remedy(assignment, said):
    with pytest.raises(InputError) as refusal:
        assigned(Scene(), assignment)
    assert said in str(refusal.value)


def test_a_pane_overrides_the_scene():
    scene = parse(
        {
            "metric": {"steps": 7},
            "panes": {"a": {"metric": {"name": "atom_rmsd"}, "background": "white"}, "b": {}},
        }
    )
    first, second = (pane_scene(scene, name) for name in "ab")
    assert (first.metric.name, first.metric.steps, first.background) == ("atom_rmsd", 7, "white")
    assert second.metric == scene.metric


def paths(data, path=()):
    yield path
    for key, value in data.items() if isinstance(data, dict) else ():
        yield from paths(value, (*path, key))


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("ab", max_size=2), inner, max_size=2),
    max_leaves=5,
)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.sampled_from(list(paths(to_data(Scene())))), JSON)
def test_any_value_anywhere_is_taken_or_refused_in_words(path, value):
    for key in reversed(path):
        value = {key: value}
    try:
        scene = patched(Scene(), value)
    except SceneError as error:
        assert error.problem
    else:
        assert parse(to_patch(scene)) == scene
        assert math.isfinite(scene.ao.radius)


@pytest.mark.parametrize(
    ("patch", "said"),
    [
        ({"highlight": "x" * 2001}, "highlight: is 2,001 characters long, and the limit is 2,000"),
        ({"analysis": {"reference": "x" * 2001}}, "analysis.reference: is 2,001 characters long"),
        ({"measurements": {"m": {"between": ["all", "x" * 2001]}}}, "between.1: is 2,001 characters long"),
        (
            {"sources": {f"s{n}": {"topology": "a.pdb"} for n in range(9)}},
            "has 9 entries, and the limit is 8",
        ),
    ],
)
def test_what_is_too_long_is_told_its_limit(patch, said):
    with pytest.raises(SceneError, match=said):
        parse(patch)
