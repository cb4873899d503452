"""The kinds of CIF file: mmCIF as text or BinaryCIF, a small molecule's crystal, and a chemical component."""

import re
from pathlib import Path
from typing import Any

import gemmi
import msgspec
import numpy as np

from master.sources.files.content import Content
from master.sources.files.lines import no_number
from master.sources.files.mmcif import MmcifFile
from master.sources.periodic import box_from_vectors
from master.sources.table import MOST_ATOMS, AtomTable, Damage, Models, Snapshot, other_molecules

# The categories of a BinaryCIF file that are read.
_WANTED = re.compile(
    r"_(atom_site(_anisotrop)?|cell|symmetry|exptl|(pdbx_)?struct_(assembly\w*|oper_list|ncs_oper))"
)


def read_cif(content: Content) -> MmcifFile | Models:
    try:
        document = gemmi.cif.read_string(content.read())
    except (ValueError, RuntimeError) as error:
        line = re.match(r"\w+:(\d+)", str(error))
        is_uneven = "number of values" in str(error)
        problem = "the table that starts here is cut short, or a row has a value too many or too few"
        raise Damage(
            problem if is_uneven else "this is not valid CIF", int(line[1]) if line else None
        ) from None
    for tag, read in (
        ("_atom_site.Cartn_x", MmcifFile),
        ("_atom_site_fract_x", _crystal),
        ("_chem_comp_atom.atom_id", _component),
    ):
        if blocks := [block for block in document if len(block.find_values(tag))]:
            return read(blocks, content.name)
    raise Damage("it has no _atom_site table with positions")


class _Category:
    """Collects the rows that python-ihm reads."""

    not_in_file = unknown = None
    omitted = False

    def __init__(self, keys: list[str]) -> None:
        self._keys, self.rows = [key.lower() for key in keys], list[tuple[Any, ...]]()

    def __call__(self, *row):  # type: ignore[no-untyped-def]  # noqa: ANN002, ANN204 (ihm reads annotations)
        self.rows.append(row)


def read_binary_cif(content: Content) -> MmcifFile:
    from ihm.format_bcif import BinaryCifReader

    blocks = msgspec.msgpack.decode(content.read())["dataBlocks"]
    wanted = [category for category in blocks[0]["categories"] if _WANTED.fullmatch(category["name"])]
    if max((_longest(category) for category in wanted), default=0) > MOST_ATOMS:
        raise Damage(f"it holds over {MOST_ATOMS:,} atoms")
    keys = {category["name"]: [column["name"] for column in category["columns"]] for category in wanted}
    categories = {name: _Category(names) for name, names in keys.items()}
    with Path(content.path).open("rb") as stream:
        BinaryCifReader(stream, categories).read_file()
    block = gemmi.cif.Document().add_new_block("entry")
    for name, category in categories.items():
        if category.rows:
            block.set_mmcif_category(
                name, dict(zip(keys[name], map(list, zip(*category.rows, strict=True)), strict=True))
            )
    if not len(block.find_values("_atom_site.Cartn_x")):
        raise Damage("it has no _atom_site table with positions")
    return MmcifFile([block] * len(blocks), content.name)


def _longest(category: dict[str, Any]) -> int:
    """The most values that any of its columns says it unpacks to."""
    steps = [
        step
        for column in category["columns"]
        for part in (column["data"], column.get("mask"))
        if part
        for step in part["encoding"]
    ]
    steps += [inner for step in steps for inner in step.get("dataEncoding", ())]
    return max(category["rowCount"], *(step.get("srcSize", 0) for step in steps))


def _crystal(blocks: list[Any], name: str) -> Models:
    """One unit cell, filled by the space group."""
    block = blocks[0]
    cell = [f"_cell_length_{edge}" for edge in "abc"] + [
        f"_cell_angle_{angle}" for angle in ("alpha", "beta", "gamma")
    ]
    for tag in (*cell, *(f"_atom_site_fract_{axis}" for axis in "xyz")):
        for word in list(block.find_values(tag)) or [""]:
            if np.isnan(gemmi.cif.as_number(word)):
                raise Damage(f"{tag}: {no_number(word.encode())}")
    crystal = gemmi.make_small_structure_from_block(block)
    sites, vectors = crystal.get_all_unit_cell_sites(), np.array(crystal.cell.orth.mat.tolist()).T
    if not sites:
        raise Damage("its atoms have no _atom_site_label")
    notices = list(other_molecules(name, 1, len(blocks)))
    if len(sites) > len(crystal.sites):
        notices.append(
            f"{name} shows as a unit cell: symmetry makes {len(sites)} atoms of its {len(crystal.sites)}."
        )
    elif crystal.spacegroup is None and not crystal.symops:
        notices.append(
            f"{name} names no space group that is known, so only the atoms that it lists are shown."
        )
    groups = [str(abs(site.disorder_group) or "") for site in sites]
    if shared := sum(site.occ < 0.99 and not group for site, group in zip(sites, groups, strict=True)):
        notices.append(f"{name} has {shared} partly occupied sites, which are all shown.")
    table = AtomTable.of(
        len(sites),
        names=np.array([site.label for site in sites]),
        elements=np.array([site.element.name for site in sites]),
        altlocs=np.array(groups),
        bfactors=np.array([site.u_iso for site in sites], np.float32) * np.float32(8 * np.pi**2),
        extras={"occupancies": np.array([site.occ for site in sites])},
    )
    fractions = np.array([site.fract.tolist() for site in sites]) % 1
    return Models(table, [Snapshot(fractions @ vectors, box_from_vectors(vectors))], notices)


def _component(blocks: list[Any], name: str) -> Models:
    """A ligand from the PDB's dictionary or a monomer library, at the first of its sets of positions."""
    entry = gemmi.make_structure_from_chemcomp_block(blocks[0])
    if not len(entry) or not entry[0].count_atom_sites():
        raise Damage("it has no _atom_site table with positions")
    residue = entry[0][0][0]
    table = AtomTable.of(
        len(residue),
        names=np.array([atom.name for atom in residue]),
        elements=np.array([atom.element.name for atom in residue]),
        resnames=np.full(len(residue), residue.name),
    )
    positions = np.array([atom.pos.tolist() for atom in residue])
    return Models(table, [Snapshot(positions, None)], other_molecules(name, 1, len(blocks)))
