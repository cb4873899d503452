import shutil

import pytest

from master.shows.file import load_show
from master.shows.saving import save_show
from molwall.errors import InputError
from molwall.scene.model import Scene
from tests.support.shows import show_of, write_helix, write_show


def test_a_slide_is_laid_over_the_defaults_and_not_over_the_slide_before(tmp_path):
    first, second = show_of(
        tmp_path, "- {title: α-helix, scene: {background: white, layers: {ligand: null}}}\n- notes:"
    ).slides
    assert (first.title, first.scene.background, "ligand" in first.scene.layers) == (
        "α-helix",
        "white",
        False,
    )
    assert (second.scene, second.notes, second.duration, second.transition) == (Scene(), "", 8, 2)


@pytest.mark.parametrize(
    ("slides", "words"),
    [
        ("- title: a\n- title: b\n  capton: c", ["line 6", "capton", "'caption'"]),
        ("- scene:\n    camera:\n      spann: 3", ["line 6", "camera.spann", "'span'"]),
        ("- scene:\n    panes:\n      a:\n        ao: {radus: 3}", ["line 7", "'radius'"]),
        ("- {}\nslids: []", ["line 5", "'slides'"]),
        ("- duration: -1", ["line 4", "duration", "0.1"]),
        ("- transition: .nan", ["line 4", "transition"]),
        ("- title: 1.10", ["line 4", "quotes"]),
        ("- Overview", ["line 4", "map"]),
        ("- title: a\n  title: b", ["line 5", "title", "line 4"]),
        (
            "- scene:\n    panes:\n      a: {content: image, image: logo.png}",
            ["line 6", "logo.png", "missing"],
        ),
        ("- {}\ntrajectories:\n- helix.pdb\n- run2.xtc", ["line 7", "run2.xtc", "missing"]),
        ("- {}\nmetrics: {charge: charge.csv}", ["line 5", "charge.csv", "missing"]),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, slides, words):
    with pytest.raises(InputError) as refusal:
        show_of(tmp_path, slides)
    assert all(word in str(refusal.value) for word in ["talk.yaml", *words]), refusal.value


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("version: 3\nchapters: []\n", "Upgrade"),
        ("topology: helix.pdb\n", "version"),
        ("version: 1\ngrid: {columns: 2}\n", "--wall"),
        ("", "no show"),
    ],
)
def test_what_is_no_show_of_this_version_says_so(tmp_path, text, word):
    (tmp_path / "talk.yaml").write_text(text)
    with pytest.raises(InputError, match=word):
        load_show(tmp_path / "talk.yaml")


def test_a_show_runs_no_code(tmp_path):
    with pytest.raises(InputError, match="line 4"):
        show_of(tmp_path, f"- title: !!python/object/apply:os.mkdir ['{tmp_path}/made']")
    assert not (tmp_path / "made").exists()


@pytest.mark.timeout(30)
@pytest.mark.parametrize("level", ["[{aliases}]", "{{<<: [{aliases}]}}"])
def test_an_alias_bomb_is_refused_without_being_expanded(tmp_path, level):
    levels = [f"- &a{n + 1} " + level.format(aliases=", ".join([f"*a{n}"] * 9)) for n in range(20)]
    with pytest.raises(InputError, match="aliases"):
        show_of(tmp_path, "\n".join(["- &a0 {title: x}", *levels]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_show_from_windows_reads_the_same(tmp_path, encoding):
    write_helix(tmp_path / "data" / "hélix.pdb")
    text = "version: 1\r\ntopology: data\\hélix.pdb\r\nslides:\r\n- notes: |\r\n    1 Å\r\n    ψ\r\n"
    (tmp_path / "TALK.YML").write_bytes(text.encode(encoding))
    show = load_show(tmp_path / "TALK.YML")
    assert (show.spec.topology, show.slides[0].notes) == (str(tmp_path / "data" / "hélix.pdb"), "1 Å\nψ\n")


def test_a_show_moves_with_its_folder_and_names_a_file_that_changed(tmp_path):
    write_helix(tmp_path / "laptop" / "more" / "mutant.pdb")
    path = write_show(
        tmp_path / "laptop",
        """
        - scene:
            sources: {mutant: {topology: more/mutant.pdb}}
            panes: {a: {analysis: {reference: more/mutant.pdb}}, b: {analysis: {reference: mean}}}
        """,
    )
    save_show(load_show(path), path)
    wall = tmp_path / "wall"
    shutil.copytree(tmp_path / "laptop", wall, copy_function=shutil.copy)
    shutil.rmtree(tmp_path / "laptop")
    show, mutant = load_show(wall / "talk.yaml"), wall / "more" / "mutant.pdb"
    assert show.files() == {wall / "helix.pdb", mutant}
    assert show.slides[0].scene.panes["a"].analysis == {"reference": str(mutant)}
    assert not show.notices
    mutant.write_text(mutant.read_text().replace("ALA", "GLY"))
    (notice,) = load_show(wall / "talk.yaml").notices
    assert "more/mutant.pdb has changed" in notice
