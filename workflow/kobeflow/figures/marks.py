"""The dashes, markers and hatching that tell series apart where their colours cannot be seen."""

from typing import Any

from matplotlib.axes import Axes

LINE_STYLES = ("-", "--", "-.", ":")
MARKERS = "os^Dv<>PXph*"
HATCHES = ("", "/////", ".....", "\\\\\\\\\\", "xxxx", "-----", "|||||", "++++")
# Paul Tol's muted palette, so that an index, a fleet or a procedure is not taken for a model
_COLOURS = ("#332288", "#117733", "#CC6677", "#44AA99", "#999933", "#AA4499", "#882255", "#6699CC", "#661100")
_UNDOTTED = LINE_STYLES[:3]
_PLAIN_SHAPES = 7  # of the markers. When small, the others look like discs and squares.
_MARKERS_ON_A_LINE = 5


def series_colour(position: int) -> str:
    """Give the colour of one of a set that has no order, such as the indices."""
    return _COLOURS[position % len(_COLOURS)]


def marker(position: int) -> str:
    """Give each position a shape of its own. When the shapes run out, the marker is the position's number."""
    return MARKERS[position] if position < len(MARKERS) else f"${position + 1}$"


def small_marker(position: int) -> dict[str, Any]:
    """Give the style of a marker that can be told from the others when it is small: filled at first, and then open."""
    if _PLAIN_SHAPES <= position < 2 * _PLAIN_SHAPES:
        return {"marker": MARKERS[position - _PLAIN_SHAPES], "markersize": 3.5, "markerfacecolor": "white"}
    return {"marker": marker(position), "markersize": 3 if position < _PLAIN_SHAPES else 6}


def points(position: int) -> dict[str, Any]:
    """Give the style of a series' points. Every second one is open, for small shapes are much alike."""
    colour = series_colour(position)
    style = {"color": colour, "markeredgewidth": 0.8} | small_marker(position)
    if position < 2 * _PLAIN_SHAPES:
        # The count of shapes is odd, so one that was filled is open when it comes again.
        style |= {"markerfacecolor": "white" if position % 2 else colour, "markersize": 3.3}
    return style


def dashes(position: int) -> dict[str, Any]:
    """Give the style of a series' line, for `draw_line`. It has markers too once the dashes have run out."""
    round_, place = divmod(position, len(LINE_STYLES))
    style: dict[str, Any] = {"linestyle": LINE_STYLES[place]}
    if round_:
        style |= small_marker(position - len(LINE_STYLES))
    return style


def undotted(position: int) -> dict[str, Any]:
    """Give the style of a line in a figure where dots have a meaning. Its marker still names it when it is dotted."""
    return {"linestyle": _UNDOTTED[position % len(_UNDOTTED)]} | small_marker(position)


def draw_line(axes: Axes, x: Any, y: Any, **style: Any) -> None:
    """Draw a line with only a few of any markers. Each shape has its own places, so that like lines hide none."""
    if shape := style.get("marker"):
        step = max(len(x) // _MARKERS_ON_A_LINE, 1)
        is_open = "markerfacecolor" in style
        shift = (3 * MARKERS.find(shape) + is_open) % step
        style.setdefault("markevery", list(range(len(x) - 1 - shift, -1, -step)))
    axes.plot(x, y, **style)
