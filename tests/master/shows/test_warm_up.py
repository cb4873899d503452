"""No transition waits for a shader, by the record that Mesa keeps of every one it is given."""

import molwall
from tests.support.running import grid_wall, present
from tests.support.shows import write_show

SLIDES = """
- {title: Spheres, scene: {playback: {playing: false}}}
- title: Cartoon, off to one side
  transition: 0.5
  scene: {playback: {playing: false}, camera: {target: [30, 0, 0]}, layers: {main: {style: cartoon}}}
- title: Sticks beside a chart
  transition: 0.5
  scene:
    playback: {playing: false}
    layers: {main: {style: sticks}}
    shadows: {enabled: true}
    panes: {view: {}, rmsd: {content: chart}}
"""


def test_all_shaders_of_a_show_are_compiled_before_its_first_transition(tmp_path):
    (dump := tmp_path / "shaders").mkdir()
    show, wall = write_show(tmp_path, SLIDES), grid_wall(tmp_path, 2, 1)
    with present(show, "--wall", wall, env={"MESA_SHADER_DUMP_PATH": str(dump)}) as running:
        running.settled()
        first, remote = running.screenshot(), molwall.connect(running.connection_file)
        assert any(dump.iterdir())
        for file in dump.iterdir():
            file.unlink()
        for slide in (1, 2, 0):
            remote.show.go(slide)
            assert (running.screenshot() == first).all() == (slide == 0)
        assert not list(dump.iterdir())
