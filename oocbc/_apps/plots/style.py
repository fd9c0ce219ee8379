"""What all our pictures share: the look, labels that stay text, and the way to the file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oocbc._apps.export.files import whole_file
from oocbc._errors import InputError, require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREY, INK = "#2a6fb0", "#e07b28", "#a9b1ba", "#22272e"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a label such as $x$ is not a formula
    "text.usetex": False,
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.axisbelow": True,
    "grid.color": "#e8ebee",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.1,
    "savefig.dpi": 130,
}
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI")


def picture_format(path: str | Path) -> str:
    """Check, before any long work, that a picture of this name can be drawn."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{path} is not the name of a picture. End it in .png, .svg or .pdf.")
    require("matplotlib", "plot", "Drawing")
    return format


@contextmanager
def picture(path: str | Path, width: float, height: float) -> Iterator["Figure"]:
    """Yield a figure of this many inches, and then write it whole. It needs no display."""
    format = picture_format(path)
    from matplotlib import font_manager, rc_context, rcParams
    from matplotlib.figure import Figure

    installed = font_manager.get_font_names()
    fonts = [*rcParams["font.family"], *(name for name in _FALLBACK_FONTS if name in installed)]
    with rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings(), whole_file(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure((width, height), layout="constrained")
        yield figure
        figure.savefig(file, format=format)


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis without mathtext, which is off."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(numticks=6))
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}")
    axis.set_minor_formatter(ticker.NullFormatter())
