"""The page of plots that `molwall metrics` writes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from master.analysis.interactions import KINDS
from master.analysis.report import Report

_INK, _ACCENT, _MUTED = "#27408b", "#c51b8a", "#9aa3ad"
_MOST_INTERACTIONS = 14
_MOST_POINTS = 4000
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "axes.xmargin": 0,
    "legend.frameon": False,
}
Panel = Callable[[Report, Any], None]


def plot_summary(report: Report, path: Path) -> None:
    panels: list[Panel] = [_rmsd, _rmsf, _heat_map, _clusters]
    if report.occupancy and report.occupancy.rows:
        panels.append(_interactions)
    panels += [
        partial(_over_time, f"{name} ({each.unit})", each.values) for name, each in report.series.items()
    ]
    panels += [partial(_own, metric) for metric in report.user_metrics]
    rows, analysis = -(-len(panels) // 2), report.analysis
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(13, 3.3 * rows + 0.4), layout="constrained")
        grid = figure.add_gridspec(rows, 2)
        for index, panel in enumerate(panels):
            is_alone = index == len(panels) - 1 and index % 2 == 0
            panel(report, figure.add_subplot(grid[index // 2, slice(None) if is_alone else index % 2]))
        reference = (
            f"frame {analysis.reference}"
            if isinstance(analysis.reference, int)
            else Path(analysis.reference).name
        )
        figure.suptitle(
            f"{report.spec.files[0].name}   ·   {report.summary.frame_count:,} frames   ·   "
            f"fit: {analysis.fit}   ·   reference: {reference}   ·   RMSF about the {analysis.rmsf_about}"
        )
        figure.savefig(path, dpi=130, format="png")


def _time_axis(report: Report, axes: Any) -> Any:
    times = report.summary.times_ps
    if times is None:
        axes.set_xlabel("Frame")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return np.arange(report.summary.frame_count)
    scale, unit = (1e3, "ns") if times[-1] >= 2e3 else (1, "ps")
    axes.set_xlabel(f"Time ({unit})")
    return times / scale


def _line(axes: Any, x: Any, y: Any, **style: Any) -> None:
    """A long series is drawn as the band between its extremes, so that no spike is lost."""
    if len(y) <= _MOST_POINTS:
        axes.plot(x, y, linewidth=1, marker="." if len(y) < 30 else "", **style)
        return
    starts = np.arange(0, len(y), len(y) // _MOST_POINTS + 1)
    axes.fill_between(x[starts], np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts), alpha=0.8, **style)


def _residue_axis(report: Report, axis: Any) -> None:
    """Residues stand in the order of the file, labelled with the author's numbers."""
    residues = report.residues
    axis.set_major_locator(MaxNLocator(6, integer=True))
    axis.set_major_formatter(
        FuncFormatter(
            lambda at, _: report.structure.residue_label(residues[int(at)]) if 0 <= at < len(residues) else ""
        )
    )


def _rmsd(report: Report, axes: Any) -> None:
    x, measured = _time_axis(report, axes), report.measurements
    _line(axes, x, measured.rmsd, color=_INK, label="fit atoms")
    if measured.ligand_rmsd is not None:
        _line(axes, x, measured.ligand_rmsd, color=_ACCENT, label="ligand")
    axes.set(title="RMSD (Å)", ylim=(0, None))
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97))


def _rmsf(report: Report, axes: Any) -> None:
    residues, measured = report.residues, report.measurements
    x = np.arange(len(residues))
    _line(axes, x, measured.residue_rmsf[residues], color=_INK, label="heavy atoms")
    if np.isfinite(measured.rmsf_ca).any():
        _line(axes, x, measured.rmsf_ca[residues], color=_MUTED, label="Cα", zorder=1)
    _residue_axis(report, axes.xaxis)
    axes.set(title="Residue RMSF (Å)", ylim=(0, None))
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97))


def _image(report: Report, axes: Any, values: Any, title: str, low: float, high: float) -> None:
    """Of frames × residues."""
    x = _time_axis(report, axes)
    half = (x[-1] - x[0]) / (2 * len(x) - 2) if len(x) > 1 else 0.5
    extent = (x[0] - half, x[-1] + half, -0.5, values.shape[1] - 0.5)
    image = axes.imshow(values.T, "RdPu", aspect="auto", origin="lower", extent=extent, vmin=low, vmax=high)
    _residue_axis(report, axes.yaxis)
    axes.set_title(title)
    axes.figure.colorbar(image, ax=axes, extend="max", pad=0.015).outline.set_visible(False)


def _heat_map(report: Report, axes: Any) -> None:
    spread = report.measurements.spreads.get("residue_rmsd")
    top = max(0.01, spread.high * 1.25) if spread else 1
    _image(report, axes, report.measurements.overview[:, report.residues], "Residue RMSD (Å)", 0, top)


def _clusters(report: Report, axes: Any) -> None:
    clustering, x = report.clustering, _time_axis(report, axes)
    for label, frame in enumerate(clustering.representatives):
        members = x[clustering.labels == label]
        members = members[:: len(members) // _MOST_POINTS + 1]
        axes.plot(members, np.full(len(members), label), "|", markersize=14, color=f"C{label}")
        axes.plot(x[frame], label, "o", color="white", markeredgecolor="black", clip_on=False)
    labels = [f"{label}: {share:.0%}" for label, share in enumerate(clustering.shares)]
    axes.set_yticks(range(len(labels)), labels)
    axes.set(
        title=f"Clusters of the {clustering.of}; circles mark representatives", ylim=(len(labels) - 0.5, -0.5)
    )


def _interactions(report: Report, axes: Any) -> None:
    assert report.occupancy is not None
    rows = report.occupancy.rows[:_MOST_INTERACTIONS]
    for kind in dict.fromkeys(kind for _, kind in rows):
        places = [place for place, row in enumerate(rows) if row[1] == kind]
        axes.bar(
            places,
            100 * report.occupancy.shares[places],
            color=f"C{list(KINDS).index(kind)}",
            label=KINDS[kind],
        )
    labels = [report.structure.residue_label(residue) for residue, _ in rows]
    axes.set_xticks(range(len(rows)), labels, rotation=30, ha="right")
    axes.set(title="Interactions (% of frames)", ylim=(0, 125), yticks=range(0, 101, 25), xmargin=0.01)
    axes.legend(ncols=4, loc="upper center", columnspacing=1, handlelength=1)


def _over_time(title: str, values: Any, report: Report, axes: Any) -> None:
    _line(axes, _time_axis(report, axes), values, color=_INK)
    axes.set_title(title)


def _own(metric: Any, report: Report, axes: Any) -> None:
    title = f"{metric.name} ({metric.unit})" if metric.unit else metric.name
    if metric.level == "frame":
        _over_time(title, metric.values, report, axes)
        return
    values = metric.values
    if metric.level == "atom":
        title += ", greatest in each residue"
        by_residue = np.full((metric.residue_count, *values.shape[:-1]), np.nan, np.float32)
        np.fmax.at(by_residue, report.structure.residue_index, values.T)
        values = by_residue.T
    values = values[..., report.residues]
    if metric.varies:
        _image(
            report,
            axes,
            values[:: len(values) // _MOST_POINTS + 1],
            title,
            metric.spread.minimum,
            metric.spread.maximum,
        )
    else:
        axes.plot(values, ".-", linewidth=1, markersize=3, color=_INK)
        _residue_axis(report, axes.xaxis)
        axes.set_title(title)
