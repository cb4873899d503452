"""`molwall tour`, against the tables of `molwall metrics` and against its own pictures."""

import asyncio
import csv
import itertools
import re
import shlex
from types import SimpleNamespace

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, GRO_MEMPROT, PSF, XTC_MEMPROT
from scipy.spatial.transform import Rotation

from master.app.startup import Options, running
from master.export.capture import Capture
from master.shows.file import load_show
from molwall.scene.patching import patched
from molwall.wall.layouts import single_tile
from tests.support import molecules as made
from tests.support.data import shared
from tests.support.replicas import ATOMS, UP, run_frames, write_set
from tests.support.running import DEMO, grid_wall, molwall, started, until
from tests.support.shows import write_helix

KINDS = {
    "hydrogen bond": "hbond",
    "ionic": "ionic",
    "hydrophobic": "hydrophobic",
    "π stacking": "pi_stacking",
    "contact": "contact",
}
HOLDS, WHILE_BOUND = "What holds the ligand", "What holds the ligand while it is bound"


def arriving(folder):
    """The made-up exit, backwards."""
    frames = run_frames(24, UP, 0)[::-1]
    return [made.write_pdb(folder / "a.pdb", ATOMS), made.write_frames(folder / "a.trr", frames)]


def oseltamivir(_):
    return [shared(f"trajectories/oseltamivir/{name}") for name in ("complex.prmtop.gz", "unbinding.dcd")]


TOURS = {
    "demo": (
        lambda _: [*DEMO, "--step", "5"],
        [
            "The protein varies in shape, and the ligand stays bound",
            HOLDS,
            "The ligand LIG takes two poses",
            "The protein takes three shapes",
            "Most flexible",
        ],
    ),
    "oseltamivir": (
        oseltamivir,
        [
            "The ligand OSE leaves in frame 16",
            WHILE_BOUND,
            "ARG 287 attracts it most",
            "The way out",
            "Most flexible",
        ],
    ),
    "kinase": (lambda _: [PSF, DCD], ["The protein opens steadily", "Two parts move", "Before and after"]),
    "replicas": (
        lambda folder: [*write_set(folder), "--replicas"],
        ["The ligand LIG leaves in 5 of 6 runs", WHILE_BOUND, "Two routes lead out", "Run by run"],
    ),
}


def toured(folder, *inputs):
    result = molwall("tour", *inputs, "-o", folder / "tour.yaml")
    assert result.returncode == 0, result.stderr
    return load_show(folder / "tour.yaml")


@pytest.fixture(scope="module", params=TOURS)
def tour(request, tmp_path_factory):
    """With the tables of all frames, and under `bound` those of the options that the notes name."""
    folder, (find, titles) = tmp_path_factory.mktemp("tour"), TOURS[request.param]
    show = toured(folder, *(inputs := find(folder)))
    told = re.findall(
        r"molwall metrics gives .*? with (.*)\.$", "\n".join(s.notes for s in show.slides), re.M
    )
    options = list(
        dict.fromkeys(each for text in told for each in zip(*2 * [iter(shlex.split(text))], strict=True))
    )

    def tables(name, options):
        result = molwall(
            "metrics", *inputs, "-o", folder / name, "--quantity", "rg", *itertools.chain(*options)
        )
        assert result.returncode == 0, result.stderr
        paths = folder.glob(f"{name}/*.csv")
        return {path.stem: list(csv.DictReader(path.open(encoding="utf-8-sig"))) for path in paths}

    leaves = ("--window", "bound") in options
    whole = tables(
        "all", [each for each in options if each[0] == "--measure"] + [["--no-interactions"]] * leaves
    )
    bound = tables("bound", options) if leaves else whole
    matrix = np.load(folder / "all" / "residue_rmsd.npy")
    return SimpleNamespace(name=request.param, show=show, titles=titles, matrix=matrix, bound=bound, **whole)


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def residue(rows, label):
    name, number, *chain = label.replace("(", "").replace(")", "").split()
    return [r for r in rows if (r["resname"], r["resid"]) == (name, number) and chain in ([], [r["chain"]])]


def captions(tour, pattern):
    """The groups of every match. Numbers are compared as far as they are written."""
    pattern = pattern.replace("#", r"([\d.]+)").replace("@", r"([A-Z]+ \d+(?: \(\w+\))?)").replace(" ", r"\s")
    return [found for slide in tour.show.slides for found in re.findall(pattern, slide.caption)]


def written(text):
    return pytest.approx(float(text), abs=0.501 * 10 ** -len(text.partition(".")[2]))


def test_it_leads_with_what_happened(tour):
    assert [slide.title.partition(":")[0].replace("\u00a0", " ") for slide in tour.show.slides] == tour.titles
    assert not any(re.search(r"[A-Z]{3} \d", slide.title) for slide in tour.show.slides), "a name may break"
    assert bool(captions(tour, r"frame \d")) == (not tour.frames[0]["time_ps"])


def test_the_figures_on_shape_are_those_of_metrics(tour):
    rmsd = column(tour.frames, "rmsd")
    if tour.name != "kinase":
        (mean,) = captions(tour, r"Cα RMSD (?:from the start )?averages # Å")
        assert rmsd.mean() == written(mean)
        for peak, frame in captions(tour, r"peaks at # Å in frame (\d+)"):
            assert (rmsd.max(), rmsd.argmax()) == (written(peak), int(frame))
        return
    ((end, time, *radii),) = captions(
        tour, r"rises to # Å by # ps. The radius of gyration goes from # Å to # Å"
    )
    assert (rmsd[-1], column(tour.frames, "time_ps")[-1]) == (written(end), written(time))
    assert column(tour.frames, "rg")[[0, -1]].tolist() == list(map(written, radii))
    (gaps,) = captions(tour, r"go from # Å to # Å apart")
    assert column(tour.frames, "gap")[[0, -1]].tolist() == list(map(written, gaps))
    # The lid is residues 122 to 159, and the domain that binds AMP is 30 to 59.
    parts = captions(tour, r"\w+ (\d+) to \w+ (\d+) by up to # Å")
    np.testing.assert_allclose(np.array(parts, float)[:, :2], [(122, 159), (30, 59)], atol=4)
    for first, last, shift in parts:
        assert tour.matrix[-1, int(first) - 1 : int(last)].max() == written(shift)


def test_the_figures_on_flexibility_are_the_backbones(tour):
    peaks, rmsf = (
        captions(tour, r"Cα RMSF reaches # Å at @\. The median is # Å"),
        column(tour.residues, "rmsf_ca"),
    )
    assert len(peaks) == ("Most flexible" in tour.titles)
    for peak, label, median in peaks:
        found = float(residue(tour.residues, label)[0]["rmsf_ca"]), np.nanmedian(rmsf)
        assert found == (written(peak), written(median))


def test_the_figures_on_the_ligand_are_those_of_its_bound_frames(tour):
    partners = captions(tour, r"@: ([^.]+)")
    assert bool(partners) == (tour.name != "kinase")
    for label, ways in partners:
        shares = {
            row["kind"]: 100 * float(row["occupancy"]) for row in residue(tour.bound["interactions"], label)
        }
        for kind, share in re.findall(r"(\w[\w ]+)\s(\d+)%", ways):
            assert shares[KINDS[kind]] == written(share)
    energies = captions(tour, r"@ \(−#\)")
    assert len(energies) == 3 * (tour.name == "oseltamivir")
    for label, energy in energies:
        assert -float(residue(tour.bound["residues"], label)[0]["residue_energy"]) == written(energy)
    for largest in captions(tour, r"The largest cluster holds (\d+)%")[:1]:
        assert 100 * float(tour.clusters[0]["share"]) == written(largest)
    if tour.name == "replicas":
        (times,) = captions(
            tour, r"last bound (?:at|between) # ps.*, and clear of its site between # ps and # ps"
        )
        held, out = (column(tour.exits, f"{name}_time_ps") for name in ("held", "exit"))
        assert [np.nanmin(held), np.nanmin(out), np.nanmax(out)] == list(map(written, times))
        assert captions(tour, r"(\d) runs past") == ["3", "2"]


def test_a_ligand_that_binds_is_told_from_the_site_that_it_finds(tmp_path):
    headline, way, pose = toured(tmp_path, *arriving(tmp_path)).slides
    assert (way.title, pose.title) == ("The way in", WHILE_BOUND)
    assert pose.scene.analysis.reference == 23 and pose.scene.playback.frame >= 11
    # The ring's centre is within 5 Å of home for the last 13 frames.
    assert re.fullmatch(r"The ligand LIG binds at \d+\sps", headline.title)
    assert "is bound at 110\u00a0ps" in headline.caption and "--reference 23" in headline.notes


def test_a_ligand_that_moves_along_its_site_has_no_exit(tmp_path):
    frames = run_frames(14, (1, 0, 0), 0)
    inputs = made.write_pdb(tmp_path / "a.pdb", ATOMS), made.write_frames(tmp_path / "a.trr", frames)
    titles = [slide.title for slide in toured(tmp_path, *inputs).slides]
    assert titles == ["The ligand LIG moves, and still touches its site", WHILE_BOUND]


def test_one_long_side_chain_is_no_flexible_region(tmp_path):
    atoms = made.peptide(["ALA"] * 30)
    frames = made.jiggled(atoms, 12)
    frames[1:, 5 * 15 + 2] += np.random.default_rng(0).normal(0, 4, (11, 3))
    inputs = made.write_pdb(tmp_path / "a.pdb", atoms), made.write_frames(tmp_path / "a.trr", frames)
    assert [slide.title for slide in toured(tmp_path, *inputs).slides] == ["The protein is stable"]


def test_a_membrane_stays_level_and_in_sight(tmp_path):
    slides = toured(tmp_path, GRO_MEMPROT, XTC_MEMPROT).slides
    assert (slides[0].title, len(slides)) == ("The protein is stable", 2)
    for slide in slides:
        assert abs(Rotation.from_quat(slide.scene.camera.rotation).apply([0, 0, 1])[1]) > 0.99
        assert {"lipid", "phosphates"} <= slide.scene.layers.keys()


def test_each_camera_sees_its_subject(tour):
    """Most of the subject's pixels stay when all else is drawn too, and none lies at the wall's edge."""

    async def red_pixels(session, scene):
        await session.go(scene)
        pixels = (await Capture(session).picture()).astype(int)
        return pixels[..., 0] > 3 * np.maximum(pixels[..., 1], pixels[..., 2]) + 20

    async def look():
        slides, options = tour.show.slides, Options(headless=True, realtime=False)
        async with running(tour.show.spec, slides[0].scene, single_tile((384, 216)), options) as session:
            for slide in slides:
                has_ligand = (
                    slide.title.startswith(("What holds", "The way", "Two routes", "ARG"))
                    or "poses" in slide.title
                )
                name = "region" if "region" in slide.scene.layers else "ligand" if has_ligand else "main"
                others = slide.scene.layers.keys() - {name}
                off = {
                    key: {"enabled": False}
                    for key in ("outline", "ao", "overlay", "trail", "arrows", "interactions")
                }
                layers = {**{other: {"color": "gray"} for other in others}, name: {"color": "red"}}
                texts = {
                    key: {"content": "text"}
                    for key, pane in slide.scene.panes.items()
                    if pane.content == "chart"
                }
                scene = patched(
                    slide.scene, {**off, "antialias": 1, "labels": None, "layers": layers, "panes": texts}
                )
                seen = await red_pixels(session, scene)
                alone = await red_pixels(session, patched(scene, {"layers": dict.fromkeys(others)}))
                assert seen.sum() > max(0.6 * alone.sum(), 30), slide.title
                assert not (alone[[0, -1]].any() or alone[:, [0, -1]].any()), slide.title

    asyncio.run(look())


def test_the_demo_opens_a_tour_on_the_default_scene(tmp_path):
    with started("demo", "--wall", grid_wall(tmp_path, 1, 1, (64, 36))) as demo:
        scene = demo.scene()
        show = until(lambda: (show := demo.get("/api/show"))["slides"] and show, "the first slide")
        assert (show["current"], show["left"], show["dirty"]) == (0, False, False)
        assert (scene["playback"]["playing"], scene["metric"]["name"]) == (True, "residue_rmsf")
        assert {**demo.scene(), "playback": None} == {**scene, "playback": None}
        demo.patch({"playback": {"playing": False}})
        show = until(lambda: not (show := demo.get("/api/show"))["drafting"] and show, "the whole tour")
        assert [slide["title"] for slide in show["slides"][1:3]] == [HOLDS, "The ligand LIG takes two poses"]


def test_a_single_structure_gets_an_overview_and_nothing_is_overwritten(tmp_path):
    data = write_helix(tmp_path / "helix.pdb", frames=1)
    (slide,) = toured(tmp_path, data).slides
    assert slide.caption == "36 atoms: 12 residues."
    again = molwall("tour", data, "-o", tmp_path / "tour.yaml")
    assert (again.returncode, "--overwrite" in again.stderr) == (2, True)
