"""The numbers that a dump or an extended XYZ file holds for each atom beside its position. For workers."""

import numpy as np

from master.sources.files.readers import cause, frame_file
from master.sources.growing import followed_files
from master.sources.spec import SourceSpec
from master.sources.structure import Floats
from master.sources.system import system_of
from master.sources.trajectory import BadFrame, frame_sources, stored_place


def column_names(spec: SourceSpec) -> tuple[str, ...]:
    """Those of the first file of frames."""
    if spec.spool:
        return ()
    reader = frame_file(frame_sources(spec)[0], system_of(spec).layout.file_atoms)
    return tuple(getattr(reader, "column_names", ()))


def column_in(spec: SourceSpec, name: str, frame: int) -> Floats:
    """Of each atom. NaN where the frame lacks the column, or its value is not finite."""
    system = system_of(spec)
    layout, timeline = system.layout, system.timeline
    if spec.follow and frame >= len(timeline.stored):
        spec, layout, timeline = followed_files(spec, layout, frame)
    file, within = stored_place(spec, timeline, frame)
    reader = frame_file(file, layout.file_atoms)
    try:
        values = reader.column(within, name) if hasattr(reader, "column") else None
    except ValueError as error:
        raise BadFrame(
            f"The column {name} cannot be read in frame {within} of {file.name}: {cause(error)}."
        ) from None
    if values is None:
        return np.full(system.structure.atom_count, np.nan, np.float32)
    values = np.where(np.abs(values) < np.finfo(np.float32).max, values, np.nan).astype(np.float32)
    values = values[layout.kept] if layout.kept is not None and len(values) == layout.file_atoms else values
    return np.concatenate([values[atoms] for atoms, _ in layout.copies]) if layout.copies else values
