"""MOL and SDF files, V2000 and V3000, through RDKit. Records of one molecule are its frames."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from master.sources.files.content import Content
from master.sources.files.lines import Columns, Lines
from master.sources.table import AtomTable, Damage, Models, Snapshot, other_molecules, stated_orders, unused


def read_sdf(content: Content) -> Models:
    ends = [
        start + len(content.read(start, start + 256).partition(b"\n")[0]) + 1
        for start in content.lines_starting(rb"\$\$\$\$")
    ]
    if not ends or content.read(ends[-1], ends[-1] + 4096).strip():
        ends.append(content.size)
    records = list(pairwise([0, *ends]))
    lines = Lines.of(content, *records[0])
    first = _molecule(lines)
    elements, bonds = _graph(first)
    frames, notices = [first.GetConformer().GetPositions()], list[str]()
    try:
        for record in records[1:]:
            if _graph(molecule := _molecule(Lines.of(content, *record))) != (elements, bonds):
                break
            frames.append(molecule.GetConformer().GetPositions())
        notices += other_molecules(content.name, len(frames), len(records))
    except Damage as damage:
        notices.append(f"{content.name}, {damage}. Only the molecules before that play.")
    if not first.GetConformer().Is3D():
        notices.append(f"{content.name} is a flat drawing: its distances are not the molecule's.")
    fields = re.findall(rb"\n>[^<\n]*<([^>\n]{1,40})>", b"\n".join(lines.rows))
    notices += unused(content.name, [f"the field {field.decode(errors='replace')}" for field in fields[:12]])
    pairs = np.array(sorted(bonds), np.int32).reshape(-1, 2)
    table = AtomTable.of(
        len(elements),
        elements=np.array(elements),
        bonds=pairs,
        orders=stated_orders(
            pairs, (first.GetBondBetweenAtoms(*pair).GetBondType() for pair in sorted(bonds))
        ),
        bonds_complete=len(bonds) > 0,
    )
    return Models(table, [Snapshot(positions, None) for positions in frames], notices)


def _molecule(lines: Lines) -> Any:
    from rdkit import Chem, rdBase

    for row in [row for row, line in enumerate(lines.rows) if line.startswith(b"M  END")][1:2]:
        raise lines.fault(row, "a second molecule ends here, with no $$$$ before it")
    # RDKit reads a number as far as it makes sense, and 1,5 as 1.
    counts = b" ".join(lines.split(3, 1, "the numbers of atoms and bonds"))
    if b"V3000" in counts:
        for row, words in enumerate(map(bytes.split, lines.rows)):
            if words[:2] == [b"M", b"V30"] and len(words) > 7 and words[2].isdigit() and words[3].isalpha():
                for word in words[4:7]:
                    lines.number(row, word)
    elif (count := lines.integer(3, lines.rows[3][:3])) > 0:
        lines.split(3 + count, 0, f"the rest of {count} atoms")
        Columns(lines[4 : 4 + count], 30).vectors(0, 10)
    with rdBase.BlockLogs():
        text = b"\n".join([*lines.rows, b""]).decode("ascii", "replace").replace("\ufffd", "?")
        molecule = Chem.MolFromMolBlock(text, sanitize=False, removeHs=False)
    if molecule is None or not molecule.GetNumAtoms():
        raise lines.fault(0, "the molecule that starts here is damaged, empty or cut short")
    return molecule


def _graph(molecule: Any) -> tuple[list[str], set[tuple[int, ...]]]:
    ends = ((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds())
    return [atom.GetSymbol() for atom in molecule.GetAtoms()], {tuple(sorted(pair)) for pair in ends}
