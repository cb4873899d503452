import os
import re
import subprocess
import sys
from dataclasses import replace
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from master.shows.editing import SlideList
from master.shows.file import load_show, parse_show
from master.shows.model import Inputs, StoredShow, StoredSlide
from master.shows.saving import save_show, show_text
from master.sources.spec import source_spec
from molwall.errors import InputError
from molwall.scene.patching import parse
from tests.support.shows import show_of, write_helix, write_show

HAND_WRITTEN = dedent(
    """\
    # 1 For the group meeting.
    version: 1
    topology: helix.pdb   # 2 from the cluster

    slides:   # 3 ten minutes

        # 4 Start wide.
        -   title: 'Overview #0'     # 5 too long?
            scene: &plain
                background: "#202020"
                # 6 was 60
                camera: {span: 90}
            # 7 duration: 3

        # 8 The point of the talk.
        -   title: Hinge
            notes: |   # 9 slowly
                # not a comment
                - nor a slide
            scene: *plain
        -   {title: End}  # 10 thanks
    # 11 Every other frame.
    step: 2
    # 12 The end.
    """
)


@pytest.fixture
def show(tmp_path):
    write_helix(tmp_path / "helix.pdb")
    (tmp_path / "talk.yaml").write_text(HAND_WRITTEN)
    return load_show(tmp_path / "talk.yaml")


def saved(show, *slides):
    text = save_show(replace(show, slides=slides), show.path).text
    assert load_show(show.path).slides == slides
    return text


def comments(text):
    return [int(number) for number in re.findall(r"# (\d+) ", text)]


def test_untouched_slides_stay_word_for_word(show):
    text = saved(show, *show.slides)
    assert "-   title: 'Overview #0'     # 5 too long?\n      scene: &plain\n" in text
    assert sorted(comments(text)) == list(range(1, 13))
    again = load_show(show.path)
    assert saved(again, *again.slides) == text


def test_comments_move_with_their_slide_and_go_with_it(show):
    first, hinge, end = show.slides
    assert comments(saved(show, end, hinge, first)) == [1, 2, 11, 3, 10, 8, 9, 4, 5, 6, 7, 12]
    again = load_show(show.path)
    assert comments(saved(again, again.slides[1])) == [1, 2, 11, 3, 8, 9, 12]


def test_comments_stay_at_their_keys_when_a_slide_changes(show):
    first, hinge, end = show.slides
    updated = replace(first, title="Wide", scene=parse({"camera": {"span": 45}}), written=None)
    text = saved(show, updated, replace(hinge, duration=20), end)
    assert "- title: Wide  # 5 too long?\n" in text
    assert re.search(r"# 6 was 60\n +camera: \{.*span: 45", text)
    assert sorted(comments(text)) == list(range(1, 13))


def test_slides_between_brackets_keep_their_comments_too(tmp_path):
    path = write_show(tmp_path, "SLIDES")
    path.write_text(path.read_text().replace("SLIDES", " [{title: a},  # 1 one\n # 2 two\n {title: b}]"))
    show = load_show(path)
    assert sorted(comments(saved(show, *reversed(show.slides)))) == [1, 2]


def test_a_new_slide_holds_every_setting_and_the_show_every_option(tmp_path):
    data, table = write_helix(tmp_path / "data" / "helix.pdb"), tmp_path / "charge.csv"
    table.write_text("resid,value\n1,2\n")
    inputs = Inputs(source_spec([data, data], assembly="1", start=1, stop=3, step=2, dt_ps=0.5), {"q": table})
    slide = StoredSlide(scene=parse({"layers": {"ligand": None}, "panes": {"a": {"layers": {"main": None}}}}))
    show = save_show(StoredShow(inputs=inputs, slides=(slide,)), tmp_path / "talk.yaml")
    assert "topology: data/helix.pdb" in show.text
    assert "palette: RdPu" in show.text
    loaded = load_show(show.path)
    assert (loaded.inputs, loaded.slides) == (inputs, (slide,))


def test_saving_elsewhere_keeps_paths_right_and_links_as_links(tmp_path):
    write_helix(tmp_path / "far" / "real.pdb")
    (tmp_path / "link.pdb").symlink_to(tmp_path / "far" / "real.pdb")
    show = show_of(tmp_path, "- scene: {analysis: {reference: link.pdb}}")
    text = save_show(show, tmp_path / "far" / "copy.yaml").text
    assert "reference: ../link.pdb" in text
    assert "topology: ../helix.pdb" in text


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.sampled_from([*" \n\t#:-|'\"1e.αÅ\x85\u2028\r\x07😀", "null", "yes", "---"]), max_size=8).map(
        "".join
    )
)
def test_any_words_survive(tmp_path_factory, words):
    show = show_of(
        tmp_path_factory.getbasetemp(), "# above\n- title: a  # beside\n  notes: b\n  # last\n\n- {}"
    )
    slides = (replace(show.slides[0], title=words, notes=words), show.slides[1])
    assert (
        parse_show(show_text(replace(show, slides=slides), show.path.parent), show.path, name="").slides
        == slides
    )


def test_the_file_before_is_kept_as_a_backup(show):
    show.path.chmod(0o640)
    saved(show)
    assert show.path.with_name("talk.yaml.bak").read_text() == HAND_WRITTEN
    assert show.path.stat().st_mode & 0o777 == 0o640


def test_changes_on_disk_and_other_files_are_never_overwritten(show):
    edited = HAND_WRITTEN.replace("Hinge", "Joint")
    show.path.write_text(edited)
    with pytest.raises(InputError, match="changed on disk"):
        save_show(show, show.path)
    other = show.path.with_name("other.yaml")
    other.write_text("mine")
    with pytest.raises(InputError, match="there already"):
        save_show(show, other)
    assert (show.path.read_text(), other.read_text()) == (edited, "mine")


def test_a_full_disk_leaves_the_file_whole(show, monkeypatch):
    flushes = iter([None])

    def fsync(_):
        if next(flushes, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space"):
        save_show(replace(show, slides=()), show.path)
    assert show.path.read_text() == HAND_WRITTEN
    assert sorted(path.name for path in show.path.parent.iterdir()) == [
        "helix.pdb",
        "talk.yaml",
        "talk.yaml.bak",
    ]


def test_a_show_with_long_notes_opens_again_and_a_second_save_spares_the_backup(show):
    slides = tuple(
        StoredSlide(scene=parse({}), written={}, notes=f"{n} " + "ψ word " * 2850) for n in range(201)
    )
    before = show.path.read_bytes()
    saved = save_show(save_show(replace(show, slides=slides), show.path), show.path)
    assert len(saved.text) > 4_000_000 and load_show(show.path).slides == slides
    assert show.path.with_suffix(".yaml.bak").read_bytes() == before


def test_a_slide_too_many_is_refused_in_plain_words(show):
    slides = SlideList(show.slides[:1] * 1000)
    with pytest.raises(InputError, match="at most 1,000 slides"):
        slides.duplicate(0)
    with pytest.raises(InputError, match="1,001 entries, and the limit is 1,000"):
        show_of(show.path.parent, "- {}\n" * 1001)


def test_what_a_killed_save_left_is_cleared_by_the_next(show):
    code = "import os, pathlib, sys, molwall.replacing as r; pathlib.Path.replace = lambda *_: os._exit(9); "
    subprocess.run(
        [sys.executable, "-c", code + "r.replace_file(pathlib.Path(sys.argv[1]), b'x')", show.path]
    )
    assert list(show.path.parent.glob(".*")) and load_show(show.path).slides == show.slides
    save_show(show, show.path)
    assert not list(show.path.parent.glob(".*"))


@pytest.mark.parametrize(("scene", "version"), [({"background": "red"}, 1), ({"box": {"enabled": True}}, 2)])
def test_only_a_new_key_asks_an_older_molwall_to_upgrade(show, scene, version):
    saved = save_show(replace(show, slides=(StoredSlide(scene=parse(scene)),)), show.path)
    assert f"version: {version}" in saved.text
