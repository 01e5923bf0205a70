"""Figures of a storm suite."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from hurdat import ReferenceLine
from jpmos_base.plots import COLOURS, new_figure
from storms.parameters import RATE, column

_MOST_TRACKS = 400
_DEFICIT = "Pressure deficit (mb)"
_PANELS = (
    ("dp_mb", _DEFICIT, "rmax_km", "Radius of maximum wind (km)"),
    ("offset_km", "Offset (km)", "heading_deg", "Heading (degrees)"),
    ("speed_kmh", "Forward speed (km/h)", "holland_b", "Holland's B"),
)


def tracks_figure(
    tracks: pd.DataFrame, site_lat: float, site_lon: float, line: ReferenceLine
) -> Figure:
    """A map of the tracks, coloured by their deficit at landfall, with the reference line."""
    figure, (axes,) = new_figure(width=6.8, height=5.2)
    at_landfall = tracks[tracks["hour"] == 0].sort_values("dp_mb")
    shown = at_landfall.iloc[:: -(-len(at_landfall) // _MOST_TRACKS)]
    places = tracks[["lon", "lat"]].to_numpy()
    rows = tracks.groupby("storm").indices
    lines = LineCollection(
        [places[rows[storm]] for storm in shown["storm"]],
        array=column(shown, "dp_mb"),
        norm=Normalize(at_landfall["dp_mb"].min(), at_landfall["dp_mb"].max()),
        cmap="viridis_r",
        linewidths=0.6,
        alpha=0.8,
    )
    axes.add_collection(lines)
    axes.plot(line.lon, line.lat, color="black", linewidth=1.4, label="Reference line")
    axes.plot(site_lon, site_lat, "*", color=COLOURS[1], mec="white", markersize=16, label="Site")
    (west, south), (east, north) = np.quantile(places, [0.002, 0.998], axis=0)
    axes.set_xlim(min(west, site_lon) - 1, max(east, site_lon) + 1)
    axes.set_ylim(min(south, site_lat) - 1, max(north, site_lat) + 1)
    axes.set_aspect(1 / np.cos(np.radians(site_lat)))
    some = f"{len(shown):,} of " if len(shown) < len(at_landfall) else ""
    axes.set(
        xlabel="Longitude", ylabel="Latitude", title=f"Tracks of {some}{len(at_landfall):,} storms"
    )
    axes.legend(loc="upper left")
    figure.colorbar(lines, ax=axes, label=f"{_DEFICIT} at landfall", shrink=0.8)
    return figure


def parameters_figure(storms: pd.DataFrame, repeats: Collection[str] = ()) -> Figure:
    """The storms' parameters in pairs. A mark's area grows with its storm's rate."""
    figure, panels = new_figure(1, 3, width=10.5, height=3.7)
    rates = column(storms, RATE)
    sizes = 3 + 45 * rates / rates.max()
    repeated = storms.index.isin(list(repeats))
    for axes, (across, x_label, up, y_label) in zip(panels, _PANELS, strict=True):
        x, y = column(storms, across), column(storms, up)
        axes.scatter(
            x,
            y,
            s=sizes,
            alpha=0.55,
            linewidths=0,
            rasterized=len(storms) > 2000,
            label="Storm (area shows its rate)",
        )
        if repeated.any():
            axes.plot(
                x[repeated],
                y[repeated],
                "o",
                color=COLOURS[1],
                mfc="none",
                markersize=8,
                label="Repeated at high resolution",
            )
        axes.set(xlabel=x_label, ylabel=y_label)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure
