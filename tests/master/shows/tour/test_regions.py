from types import SimpleNamespace

import numpy as np

from master.shows.tour.regions import chain_ends, flexible_regions, inner_residues


def chain(count, broken_before):
    """One atom a residue. Twenty residues are missing at the break."""
    indices = np.arange(count)
    return SimpleNamespace(
        residue_count=count,
        residue_index=indices,
        bonds=np.array([(n - 1, n) for n in indices[1:] if n != broken_before]),
        is_polymer=np.ones(count, bool),
        resids=indices + 20 * (indices >= broken_before),
        chains=np.full(count, "A"),
        segids=np.full(count, ""),
        residue_kinds=np.full(count, "protein"),
    )


def test_a_floppy_tail_and_the_edges_of_a_gap_are_no_headline():
    structure, rmsf = chain(160, broken_before=100), np.ones(160)
    rmsf[:12] = np.linspace(15, 4, 12)
    rmsf[100:104] = 6
    rmsf[40:46] = 1.5, 2.5, 3, 1, 2.8, 1.2
    rmsf[130] = 2
    ends = chain_ends(structure, rmsf)
    assert [(end.end, end.residues) for end in ends] == [
        ("N-terminal end", range(12)),
        ("end at a chain break", range(100, 104)),
        ("end at a chain break", range(97, 100)),
        ("C-terminal end", range(157, 160)),
    ]
    regions = flexible_regions(rmsf, inner_residues(structure, rmsf, ends), 5)
    assert [(region.residues, region.peak) for region in regions] == [
        (range(41, 45), 42),
        (range(130, 131), 130),
    ]
