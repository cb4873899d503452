"""Holds this code to every release that scripts/record-release has recorded. Never edit a record."""

import json
from pathlib import Path

import pytest

import molwall
from tests.promises import declared, using
from tests.promises.comparing import changed, narrowed

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
# The tables have four decimals and the heat map two, and the last may round either way.
WITHIN = {"tables": 2e-3, "numbers": 0.011}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def home(release, tmp_path_factory):
    return using.Home(release / "files", tmp_path_factory.mktemp("promises") / "home")


@pytest.fixture(scope="module")
def master(release, home):
    home.put_back(release / "state" / "draft-of-input.json")
    with home.present(*using.INPUT) as master:
        yield master


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def assert_kept(release, part, now):
    breaks = list(changed(recorded(release, part), now, within=WITHIN.get(part, 1e-6)))
    assert not breaks, "\n".join(breaks)


@pytest.mark.parametrize("part", declared.INTERFACES)
def test_nothing_is_removed_or_narrowed(release, part):
    breaks = list(narrowed(recorded(release, f"takes/{part}"), declared.interface(part)))
    assert not breaks, "\n".join(breaks)


@pytest.mark.parametrize("use", [using.info, using.tables, using.walls], ids=lambda use: use.__name__)
def test_files_give_what_they_gave(release, home, use):
    assert_kept(release, use.__name__, use(home))


@pytest.mark.parametrize("use", using.LIVE, ids=lambda use: use.__name__)
def test_a_master_answers_as_it_did(release, home, master, use):
    assert_kept(release, use.__name__, use(home, master))


def test_colour_schemes_palettes_and_metrics_keep_their_names(release, master):
    names = recorded(release, "names")
    for scheme in names["colors"]:
        assert master.patch({"layers": {"main": {"color": scheme}}})["layers"]["main"]["color"] == scheme
    for key in ("palette", "name"):
        for name in names[f"metric.{key}"]:
            assert master.patch({"metric": {key: name}})["metric"][key] == name


def test_a_draft_is_offered_whole_and_then_a_show_opens_whole(release, home, master):
    show = molwall.connect(master.connection_file).show
    show.recover()
    assert_kept(release, "draft", using.slides(home, master))
    show.open(home.folder / "talk.yaml")
    assert_kept(release, "show", using.slides(home, master))


def test_a_master_that_died_is_resumed_with_its_unsaved_slides(release, tmp_path):
    home = using.Home(release / "files", tmp_path / "home")
    home.put_back(release / "state" / "draft-of-show.json")
    before = home.put_back(release / "state" / "resume.json")
    with home.present("talk.yaml", "--resume", "--no-launch") as master:
        assert master.token == before["token"]
        assert master.url.rstrip("/").endswith(f":{before['port']}")
        assert master.master.endswith(f":{before['node_port']}")
        assert before["node_secret"] in Path(master.connection["key_file"]).read_text()
        assert_kept(release, "resumed", using.on_show(home, master))
        assert_kept(release, "unsaved", using.slides(home, master))
