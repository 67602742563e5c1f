"""The page's Bokeh plots. Those of the sources are empty until `page.js` fills them."""

from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.models import (
    BoxSelectTool,
    BoxZoomTool,
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    FixedTicker,
    HoverTool,
    LassoSelectTool,
    LogColorMapper,
    PanTool,
    Range1d,
    ResetTool,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from wdm_gb.lisa.constants import DAY
from wdm_gb.lisa.noise import foreground_psd, instrument_psd, sky_averaged_snr
from wdm_gb.results import CatalogResult

_BLUE, _ORANGE, _RED, _PURPLE, _GREY = "#0072b2", "#e69f00", "#d7263d", "#8e44ad", "#a8adb3"
_THRESHOLD_SNR = 7.0
_MILLIHERTZ = "Frequency [mHz]"


def _figure(name: str, *selecting: Any, **options: Any) -> Any:
    tools: list[Any] = [*selecting, BoxZoomTool(), PanTool(), ResetTool()]
    plot: Any = figure(
        name=name,
        tools=tools,
        active_drag=tools[0],
        toolbar_location="right",
        sizing_mode="stretch_both",
        lod_threshold=5000,
        **options,
    )
    plot.toolbar.logo = None
    if options.get("x_axis_type") == "log":
        plot.xaxis.formatter = CustomJSTickFormatter(code="return String(+tick.toPrecision(9))")
    plot.axis.axis_label_text_font_style = "normal"
    plot.grid.grid_line_color = "#eef0f2"
    return plot


def _log_range(values: Any, margin: float, default: tuple[float, float]) -> Range1d:
    known = np.asarray(values, float)
    known = known[known > 0]
    return Range1d(*((known.min() / margin, known.max() * margin) if known.size else default))


def _compact_legend(plot: Any, location: str) -> None:
    plot.legend.update(
        location=location,
        label_text_font_size="11px",
        padding=4,
        spacing=0,
        background_fill_alpha=0.8,
    )


def _spectrum(result: CatalogResult, frequencies: Range1d) -> Any:
    spectrum = result.spectrum
    powers = _log_range(spectrum[["data", "residual"]], 1.5, (1e-43, 1e-38))
    plot = _figure(
        "spectrum",
        x_axis_type="log",
        y_axis_type="log",
        x_range=frequencies,
        y_range=powers,
        x_axis_label=_MILLIHERTZ,
        y_axis_label="Power in A and E [1/Hz]",
    )
    if len(stretches := result.unexplained[["fmin", "fmax", "snr", "cause"]]):
        marked = ColumnDataSource(
            stretches.assign(low=1e3 * stretches.fmin, high=1e3 * stretches.fmax)
        )
        bars = plot.quad(
            "low",
            "high",
            powers.end,
            powers.start,
            source=marked,
            color=_RED,
            fill_alpha=0.3,
            line_alpha=0.12,
            legend_label="Unexplained",
        )
        plot.add_tools(HoverTool(renderers=[bars], tooltips="SNR @snr{0}: @cause", visible=False))
    millihertz = 1e3 * spectrum["frequency"].to_numpy(float)
    for key, colour in (("data", _GREY), ("residual", _BLUE)):
        values = spectrum[key].to_numpy(float)
        plot.line(millihertz, values, color=colour, legend_label=key.title())
    plot.line(
        millihertz,
        spectrum["noise"].to_numpy(float),
        color=_ORANGE,
        line_width=2,
        legend_label="Noise",
    )
    _compact_legend(plot, "top_left")
    return plot


def _transients(result: CatalogResult, frequencies: Range1d) -> Any:
    transients, (t0, duration, *_) = result.transients, result.catalog.observation
    plot = _figure(
        "transients",
        x_axis_type="log",
        x_range=frequencies,
        y_range=Range1d(start=0, end=duration / DAY),
        x_axis_label=_MILLIHERTZ,
        y_axis_label="Day of the data",
    )
    table = transients[["kind", "snr"]].assign(
        day=(transients["time"].astype(float) - t0) / DAY,
        # A fit cuts a transient out at all frequencies.
        low=(1e3 * transients["fmin"].astype(float)).fillna(1e-2).clip(lower=1e-2),
        high=(1e3 * transients["fmax"].astype(float)).fillna(1e3),
    )
    for kind, rows in table.groupby("kind"):
        lines = plot.segment(
            "low",
            "day",
            "high",
            "day",
            source=ColumnDataSource(rows),
            color={"merger": _PURPLE, "unclear": _GREY}.get(str(kind), _RED),
            line_width=2 if len(rows) < 100 else 0.5,
            legend_label=f"{kind} ({len(rows)})",
        )
        tooltip = "@kind on day @day{0.00}, SNR @snr{0}"
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tooltip, visible=False))
    if len(table):
        _compact_legend(plot, "top_left")
    else:
        # Bokeh warns of a plot with nothing to draw.
        plot.segment([], [], [], [])
    return plot


def _frequencies(f0: np.ndarray, result: CatalogResult) -> Range1d:
    """A fit's bands are narrow, so they get more room around them."""
    hertz = np.r_[f0, result.spectrum["frequency"].to_numpy(float)]
    return _log_range(1e3 * hertz, 1.02 if result.catalog.observation.fmax else 1.2, (0.3, 30))


def residual_plots(f0: np.ndarray, result: CatalogResult) -> dict[str, Any]:
    """Return by name the spectrum and the transients, which share their frequencies."""
    frequencies = _frequencies(f0, result)
    return {
        "spectrum": _spectrum(result, frequencies),
        "transients": _transients(result, frequencies),
    }


def _threshold(result: CatalogResult) -> np.ndarray:
    """Return the amplitude at which an average binary has `_THRESHOLD_SNR` in the noise."""
    (_, duration, generation, *_), spectrum = result.catalog.observation, result.spectrum
    frequency, psd = spectrum[["frequency", "noise"]].to_numpy(float).T
    usual = instrument_psd("scirdv1", generation)(frequency)
    usual = usual + foreground_psd(duration, generation)(frequency)
    snr = sky_averaged_snr(frequency, 1.0, np.nan, duration) * np.sqrt(usual[0] / psd)
    return _THRESHOLD_SNR / snr


def source_plots(f0: np.ndarray, amplitude: np.ndarray, result: CatalogResult) -> dict[str, Any]:
    """Return by name the sky and the amplitudes, which start `page.js` once they stand."""
    millihertz = 1e3 * result.spectrum["frequency"].to_numpy(float)
    threshold = _threshold(result)
    sources = ColumnDataSource({key: [] for key in ("x", "y", "millihertz", "amplitude", "snr")})
    ringed = ColumnDataSource({key: [] for key in sources.data})
    cone = ColumnDataSource({"x": [], "y": []})

    def selecting() -> tuple[Any, ...]:
        return BoxSelectTool(continuous=False), LassoSelectTool(continuous=False)

    sky = _figure("sky", *selecting(), x_range=(180, -180), y_range=(-90, 90))
    amplitudes = _figure(
        "amplitudes",
        *selecting(),
        x_axis_type="log",
        y_axis_type="log",
        x_range=_frequencies(f0, result),
        y_range=_log_range(np.r_[amplitude, threshold], 1.5, (1e-24, 1e-20)),
        x_axis_label=_MILLIHERTZ,
        y_axis_label="Strain amplitude",
    )
    colours, dots = LogColorMapper(palette=Viridis256[:230], low=5, high=200), []
    for plot, x, y in ((sky, "x", "y"), (amplitudes, "millihertz", "amplitude")):
        dots.append(
            plot.scatter(
                x,
                y,
                source=sources,
                fill_color={"field": "snr", "transform": colours},
                line_color=None,
                nonselection_fill_color="#d5d8dc",
                nonselection_fill_alpha=0.4,
            )
        )
        plot.scatter(x, y, source=ringed, size=14, fill_color=None, line_color=_RED, line_width=2)
        for tool in plot.select(BoxSelectTool) + plot.select(LassoSelectTool):
            tool.renderers = [dots[-1]]
    sky.line("x", "y", source=cone, color=_RED, line_dash="dashed")
    label = f"Noise, as SNR {_THRESHOLD_SNR:g}"
    amplitudes.line(millihertz, threshold, color=_ORANGE, line_width=2, legend_label=label)
    _compact_legend(amplitudes, "bottom_left")
    bar = ColorBar(color_mapper=colours, width=8, title="SNR", title_text_font_style="normal")
    bar.ticker = FixedTicker(ticks=[5, 10, 20, 50, 100, 200])
    amplitudes.add_layout(bar, "right")

    plots, document = {"sky": sky, "amplitudes": amplitudes}, Document()
    for plot in plots.values():
        document.add_root(plot)
    models = {"sources": sources, "ringed": ringed, "cone": cone, "dots": dots, **plots}
    models |= {"longitudeAxis": sky.xaxis[0], "latitudeAxis": sky.yaxis[0]}
    start = CustomJS(args=models, code=f"startPage({{{', '.join(models)}}})")
    document.js_on_event(DocumentReady, start)
    for plot, x, y in ((sky, "x", "y"), (amplitudes, "millihertz", "amplitude")):
        tapped = CustomJS(args={"plot": plot}, code=f"showNearest(plot, '{x}', '{y}', cb_obj)")
        plot.js_on_event("tap", tapped)
    return plots
