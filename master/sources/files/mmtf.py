"""MMTF files, through mmtf-python. Their models are frames."""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from master.sources.files.content import Content
from master.sources.table import MOST_ATOMS, AtomTable, Damage, Models, Snapshot, unequal_models, unused

_RUN_LENGTH_CODECS = (6, 7, 8, 9)


def read_mmtf(content: Content) -> Models:
    from mmtf import MMTFDecoder

    fields, entry = msgspec.msgpack.decode(content.read()), MMTFDecoder()
    for field in fields.values():
        is_runs = isinstance(field, bytes) and int.from_bytes(field[:4]) in _RUN_LENGTH_CODECS
        if is_runs and np.frombuffer(field, ">i4", offset=12)[1::2].sum(dtype=np.int64) > MOST_ATOMS:
            raise Damage(f"it holds over {MOST_ATOMS:,} atoms")
    entry.decode_data(fields)
    groups = [entry.group_list[kind] for kind in entry.group_type_list]
    sizes = np.array([len(group["atomNameList"]) for group in groups])
    chain_of_group = np.repeat(np.arange(len(entry.groups_per_chain)), entry.groups_per_chain)
    model_of_chain = np.repeat(np.arange(len(entry.chains_per_model)), entry.chains_per_model)
    residue, count = np.repeat(np.arange(len(groups), dtype=np.int32), sizes), int(sizes.sum())

    def optional(values: list[object] | None, length: int, default: object) -> NDArray[Any]:
        return np.array(values) if values is not None and len(values) else np.full(length, default)

    chains = optional(entry.chain_name_list or entry.chain_id_list, len(model_of_chain), "")[chain_of_group]
    within = [
        np.add(group["bondAtomList"], start)
        for group, start in zip(groups, sizes.cumsum() - sizes, strict=True)
    ]
    table = AtomTable.of(
        count,
        names=np.array([name for group in groups for name in group["atomNameList"]]),
        elements=np.array([name for group in groups for name in group["elementList"]]),
        resnames=np.array([group["groupName"] for group in groups])[residue],
        resids=np.array(entry.group_id_list, np.int32)[residue],
        icodes=np.strings.strip(optional(entry.ins_code_list, len(groups), ""))[residue],
        chains=chains[residue],
        segids=chains[residue],
        altlocs=np.strings.strip(optional(entry.alt_loc_list, count, "")),
        bfactors=optional(entry.b_factor_list, count, 0).astype(np.float32),
        blocks=residue,
        bonds=np.concatenate([*within, optional(entry.bond_atom_list, 0, 0)]).astype(np.int32).reshape(-1, 2),
        extras={
            "occupancies": optional(entry.occupancy_list, count, 1.0),
            "ids": optional(entry.atom_id_list, count, np.arange(1, count + 1)),
            "charges": np.array([charge for group in groups for charge in group["formalChargeList"]], float),
        },
    )
    positions = np.stack([entry.x_coord_list, entry.y_coord_list, entry.z_coord_list], axis=1)
    counts = np.bincount(model_of_chain[chain_of_group], sizes).astype(int)
    unequal = unequal_models(content.name, counts)
    models = np.split(positions, counts.cumsum()[:-1])[: 1 if unequal else None]
    cell = unused(content.name, ["a crystal's cell"] * (max((entry.unit_cell or [0])[:3]) > 2))
    return Models(
        table.rows(np.arange(counts[0])), [Snapshot(model, None) for model in models], (*unequal, *cell)
    )
