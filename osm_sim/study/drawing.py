"""What all figures share: the theme, colours, panels, bands and files."""

import contextlib
import io
import math
import textwrap
import warnings
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import seaborn
from matplotlib import rc_context, ticker
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure

from .._arrays import Floats
from .groups import Group
from .statistics import margin
from .tables import figure, printable

NAMES: tuple[str, ...] = ("reward", "regret", "dynamic-regret", "prefix-regret", "optimistic", "growth", "sweep")
NAMES += ("profiles", "boxes", "value-violation", "adaptivity-gap")
MOST_PANELS = 12
_MOST_POINTS = 300
# From the colour-blind-safe sets of Okabe and Ito and of Paul Tol, like the built-in policies' own.
_SPARE_COLORS = ("#CC3311", "#33BBEE", "#EE3377", "#DDAA33", "#009988", "#663333", "#225522", "#222255")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)))
_MARKERS = "osD^vPX*<>"


@dataclass(frozen=True)
class Picture:
    name: str  # of its files
    title: str
    caption: str
    png: bytes
    pdf: bytes


class Styles:
    """A colour for each policy, the same in every figure; dashes and markers tell its settings apart."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self._colors: dict[str, str] = {}
        for group in groups:
            name, declared = group.variant["policy"]["name"], group.variant["color"]
            start = zlib.crc32(name.encode()) % len(_SPARE_COLORS)
            spare = _SPARE_COLORS[start:] + _SPARE_COLORS[:start]
            free = next((color for color in spare if color not in self._colors.values()), spare[0])
            if not is_color_like(declared):
                self._colors.setdefault(name, free)
        self._labels: dict[str, list[str]] = {}  # by colour

    def color(self, group: Group) -> str:
        return self._colors.get(group.variant["policy"]["name"]) or str(group.variant["color"])

    def line(self, group: Group, label: str) -> dict[str, Any]:
        color = self.color(group)
        labels = self._labels.setdefault(color, [])
        labels += [label] * (label not in labels)
        place = labels.index(label)
        marker = _MARKERS[(zlib.crc32(color.encode()) + place) % len(_MARKERS)]
        return {"color": color, "linestyle": _DASHES[place % len(_DASHES)], "marker": marker}


class Canvas:
    """A grid of panels with one legend under them."""

    def __init__(self, count: int, columns: int | None = None, height: float = 3.4) -> None:
        columns = columns or (count if count <= 3 else 2 if count == 4 else 3)
        rows = math.ceil(count / columns)
        self._size = max(4.6 * columns, 7.0), height * rows
        self.figure = Figure(figsize=self._size, layout="constrained")
        grid = self.figure.subplots(rows, columns, squeeze=False).ravel()
        for unused in grid[count:]:
            unused.remove()
        self.axes = list(grid[:count])
        self._legend: dict[str, Any] = {}
        self._bands: list[tuple[Any, ...]] = []

    def line(self, axis: Any, x: Any, y: Any, label: str, **style: Any) -> None:
        every = max(1, len(x) // 6)  # each line's markers start later, so that they do not hide each other
        style = {
            "markersize": 5,
            "markeredgewidth": 0.4,
            "markevery": (len(axis.lines) * every // 7 % every, every),
            **style,
        }
        seaborn.lineplot(x=np.asarray(x, float), y=np.asarray(y, float), ax=axis, estimator=None, sort=False, **style)
        if axis.lines:
            self.note(label, axis.lines[-1])

    def note(self, label: str, line: Any) -> None:
        """Put a line in the legend."""
        self._legend.setdefault(label, line)

    def band(self, axis: Any, x: Any, samples: Sequence[Floats] | Floats, label: str, **style: Any) -> None:
        """The mean of samples[i] at x[i], in its 95% interval."""
        places = np.unique(np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int))
        if isinstance(samples, np.ndarray):
            mean, half = samples[places].mean(axis=1), margin(samples[places].T)
        else:
            mean, half = (np.array([measure(samples[place]) for place in places]) for measure in (np.mean, margin))
        self.line(axis, np.asarray(x)[places], mean, label, **style)
        self._bands.append((axis, np.asarray(x)[places], mean - half, mean + half, style["color"]))

    def finish(self, name: str, title: str, caption: str) -> Picture:
        assert name in NAMES
        for axis, x, low, high, color in self._bands:
            axis.set_ylim(axis.get_ylim())  # the means set the axes: one wide band would flatten them all
            axis.fill_between(x, low, high, color=color, alpha=0.15, linewidth=0)
        width, height = self._size
        if self._legend:
            # Notes such as the optima go last.
            labels = sorted(self._legend, key=lambda label: self._legend[label].get_color() == "black")
            texts = [plain(label, 60) for label in labels]
            longest = max(len(line) for text in texts for line in text.split("\n"))
            columns = max(1, min(len(texts), int(width / (0.072 * longest + 0.75))))
            handles = [self._legend[label] for label in labels]
            self.figure.legend(
                handles, texts, loc="outside lower center", ncols=columns, frameon=False, handlelength=3.2
            )
            height += 0.23 * math.ceil(len(texts) / columns) + 0.1
        self.figure.set_size_inches(width, height)
        png, pdf = io.BytesIO(), io.BytesIO()
        self.figure.savefig(png, format="png", dpi=130)
        self.figure.set_layout_engine("none")  # laid out once is enough
        self.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        return Picture(name, title, caption, png.getvalue(), pdf.getvalue())


def readable_log(axis: Any) -> None:
    """Plain numbers on a logarithmic x axis, few enough not to collide."""
    low, high = axis.get_xlim()
    steps = (1.0,) if high > 100 * low else (1.0, 3.0) if high > 20 * low else (1.0, 2.0, 5.0)
    axis.xaxis.set_major_locator(ticker.LogLocator(subs=steps) if high > 5 * low else ticker.MaxNLocator(4))
    axis.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: figure(value, 3)))
    axis.xaxis.set_minor_locator(ticker.NullLocator())


def plain(text: Any, width: int = 48) -> str:
    """A user's words as Matplotlib will show them: wrapped, never as mathematics, never hidden for a leading _."""
    wrapped = "\n".join(textwrap.wrap(printable(text), width, max_lines=3)).replace("$", r"\$")
    return f" {wrapped}" if wrapped.startswith("_") else wrapped


@contextlib.contextmanager
def theme() -> Iterator[None]:
    settings = {**seaborn.axes_style("whitegrid"), **seaborn.plotting_context("paper", 1.15)}
    settings |= {
        "pdf.fonttype": 42,
        "axes.ymargin": 0.08,
        "grid.color": "0.92",
        "lines.linewidth": 1.6,
        "font.family": ["DejaVu Sans"],
    }
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Data has no positive values|vert: bool"
        )  # the last is in seaborn
        yield
