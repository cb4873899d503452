import numpy as np
import pytest

from master.analysis.quantities import clusters
from molwall.errors import InputError
from tests.support import molecules as made

ATOMS = made.peptide(["ALA"] * 8) + made.ring((12, 7, 10))
POSES = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [60, 40, 20]))


@pytest.mark.parametrize("sampled", [1000, 30])
def test_planted_poses_are_found_from_all_frames_or_a_sample(tmp_path, monkeypatch, sampled):
    monkeypatch.setattr(clusters, "SAMPLED_FRAMES", sampled)
    frames = made.jiggled(ATOMS, len(POSES), seed=sampled, size=0.02)
    frames[:, 40:] += np.array([(0, 0, 0), (5, 0, 0), (0, 0, 4)])[POSES, None]
    source = made.simulated(tmp_path, ATOMS, frames)
    found = source.values("clusters")
    assert (found.of, found.labels.tolist()) == ("ligand", POSES.tolist())
    assert found.shares == pytest.approx([1 / 2, 1 / 3, 1 / 6])
    poses = np.array([source.positions(frame)[40:].ravel() for frame in range(len(POSES))])
    for label, frame in enumerate(found.representatives):
        away = np.linalg.norm(poses - poses[label == POSES].mean(axis=0), axis=1)
        assert away[frame] <= np.percentile(away[label == POSES], 0 if sampled > len(POSES) else 30)
    assert len(source.values("clusters", count=2).shares) == 2
    assert source.values("clusters", of="protein").shares == (1,)


def test_without_a_ligand_the_protein_is_clustered(tmp_path):
    frames = made.jiggled(ATOMS[:40], 20)
    frames[12:, 25:, 2] += np.arange(15) / 2
    source = made.simulated(tmp_path, ATOMS[:40], frames)
    assert source.values("clusters").labels.tolist() == [0] * 12 + [1] * 8
    with pytest.raises(InputError, match="no ligand"):
        source.values("clusters", of="ligand")
