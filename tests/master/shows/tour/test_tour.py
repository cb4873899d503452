"""`molwall tour`, against the tables of `molwall metrics` and against its own pictures."""

import asyncio
import csv
import re
from types import SimpleNamespace

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF

from master.export.capture import Capture
from master.session.startup import Options, running
from master.shows.file import load_show
from molwall.scene.patching import patched
from molwall.wall.layouts import single_tile
from tests.support.data import shared
from tests.support.running import DEMO, grid_wall, molwall, started, until
from tests.support.shows import write_helix

KINDS = {"hydrogen bond": "hbond", "ionic": "ionic", "hydrophobic": "hydrophobic"}
FLEXIBLE = ["Most flexible region", "Second most flexible region"]
WITH_LIGAND = ["Most flexible chain end", "Largest motion", "The ligand’s path", "Binding pose"]
TOURS = {
    "demo": (lambda: [*DEMO, "--step", "5"], [*FLEXIBLE, *WITH_LIGAND]),
    "oseltamivir": (
        lambda: [shared(f"trajectories/oseltamivir/{name}") for name in ("complex.pdb", "unbinding.dcd")],
        [*FLEXIBLE, *WITH_LIGAND],
    ),
    "kinase": (lambda: [PSF, DCD], [*FLEXIBLE, "Largest motion"]),
}


def toured(folder, *inputs):
    result = molwall("tour", *inputs, "-o", folder / "tour.yaml")
    assert result.returncode == 0, result.stderr
    return load_show(folder / "tour.yaml")


@pytest.fixture(scope="module", params=TOURS)
def tour(request, tmp_path_factory):
    folder, (inputs, titles) = tmp_path_factory.mktemp("tour"), TOURS[request.param]
    show = toured(folder, *inputs())
    assert molwall("metrics", *inputs(), "-o", folder / "metrics").returncode == 0
    tables = {
        path.stem: list(csv.DictReader(path.open(encoding="utf-8-sig")))
        for path in folder.glob("metrics/*.csv")
    }
    matrix = np.load(folder / "metrics" / "residue_rmsd.npy")
    return SimpleNamespace(show=show, titles=["Overview", *titles, "Clusters"], matrix=matrix, **tables)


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


def test_it_has_the_slides_that_the_input_gives_cause_for(tour):
    assert [re.split(":| of ", slide.title)[0] for slide in tour.show.slides] == tour.titles
    assert not any(re.search(r"[A-Z]{3} \d", slide.title) for slide in tour.show.slides), "a name may break"


def test_the_figures_on_rmsd_are_those_of_metrics(tour):
    courses = captions(
        tour, r"(Cα RMSD|RMSD of \w+) from frame 0 averages # Å, and peaks at # Å in frame (\d+)"
    )
    assert len(courses) == 1 + ("The ligand’s path" in tour.titles)
    for name, mean, peak, frame in courses:
        values = column(tour.frames, "rmsd" if name == "Cα RMSD" else "ligand_rmsd")
        assert (values.mean(), values.max(), values.argmax()) == (written(mean), written(peak), int(frame))
    ((frame, rmsd, label, shift),) = captions(
        tour, r"In frame (\d+), .* is # Å\. Chain ends aside, @ .* is # Å"
    )
    assert column(tour.frames, "rmsd")[int(frame)] == written(rmsd)
    assert tour.matrix[int(frame), int(residue(tour.residues, label)[0]["index"])] == written(shift)


def test_the_figures_on_flexibility_are_those_of_metrics(tour):
    peaks = captions(tour, r"RMSF reaches # Å at @\. The median .* is # Å")
    assert len(peaks) == sum("flexible" in title for title in tour.titles)
    rmsf = column([row for row in tour.residues if row["rmsf_ca"]], "rmsf")
    for peak, label, median in peaks:
        assert (float(residue(tour.residues, label)[0]["rmsf"]), np.median(rmsf)) == (
            written(peak),
            written(median),
        )
    # The greatest of all is the headline, unless it is a chain's end.
    assert rmsf.max() == written(peaks[-1 if "Most flexible chain end" in tour.titles else 0][0])


def test_the_figures_on_clusters_and_interactions_are_those_of_metrics(tour):
    ((count, largest),) = captions(tour, r"fall into (\d+) clusters\. The largest holds (\d+)%")
    labels = column(tour.frames, "cluster")
    assert (labels.max() + 1, 100 * (labels == 0).mean()) == (int(count), written(largest))
    held = [pane.frame for pane in tour.show.slides[-1].scene.panes.values() if pane.content == "view"]
    assert held == column(tour.clusters, "representative")[:3].tolist()
    partners = captions(tour, r"@: ([^.]+)")
    assert len(partners) == 3 * ("Binding pose" in tour.titles)
    for label, ways in partners:
        shares = {row["kind"]: 100 * float(row["occupancy"]) for row in residue(tour.interactions, label)}
        for kind, share in re.findall(r"(\w[\w ]+)\s(\d+)%", ways):
            assert shares[KINDS[kind]] == written(share)


def test_each_camera_sees_its_subject(tour):
    """Most of the subject's pixels stay when all else is drawn too, and none lies at the wall's edge."""

    async def red_pixels(session, scene):
        await session.go(scene)
        pixels = (await Capture(session).picture()).astype(int)
        return pixels[..., 0] > 3 * np.maximum(pixels[..., 1], pixels[..., 2]) + 20

    async def look():
        slides, options = tour.show.slides, Options(headless=True, live=False)
        async with running(tour.show.spec, slides[0].scene, single_tile((384, 216)), options) as session:
            for slide in slides:
                has_ligand = "Binding pose" in tour.titles and slide.title != "Largest motion"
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
        assert [slide["title"] for slide in show["slides"][-2:]] == ["Binding pose of LIG", "Clusters"]


def test_a_single_structure_gets_an_overview_and_nothing_is_overwritten(tmp_path):
    data = write_helix(tmp_path / "helix.pdb", frames=1)
    (slide,) = toured(tmp_path, data).slides
    assert slide.caption == "36 atoms: 12 residues."
    again = molwall("tour", data, "-o", tmp_path / "tour.yaml")
    assert (again.returncode, "--overwrite" in again.stderr) == (2, True)
