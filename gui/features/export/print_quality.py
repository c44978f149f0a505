"""Plots cut corners to keep up with the screen. A picture for a report must not."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import pyqtgraph as pg
from PyQt6.QtGui import QPen
from PyQt6.QtWidgets import QAbstractGraphicsShapeItem, QGraphicsItem, QGraphicsLineItem, QGraphicsView, QWidget


@contextmanager
def print_quality(widget: QWidget, scale: float) -> Iterator[None]:
    """Smooth lines, no cached bitmaps, and pens that keep their proportion at `scale` dots for each pixel."""
    with ExitStack() as undo:
        for item in (item for view in widget.findChildren(QGraphicsView) for item in view.items()):
            undo.callback(item.setCacheMode, item.cacheMode())
            item.setCacheMode(QGraphicsItem.CacheMode.NoCache)
            if isinstance(item, pg.PlotCurveItem | pg.ScatterPlotItem):
                undo.callback(item.setExportMode, False)
                item.setExportMode(True, {"antialias": True})
            for pen, set_pen in _pens(item):
                if pen is not None and pen.isCosmetic() and scale != 1:
                    undo.callback(set_pen, QPen(pen))
                    wider = QPen(pen)
                    wider.setWidthF(max(pen.widthF(), 1.0) * scale)
                    set_pen(wider)
        yield


def _pens(item: Any) -> list[tuple[QPen | None, Callable[[QPen], object]]]:
    if isinstance(item, pg.PlotCurveItem | pg.ScatterPlotItem):
        return [(item.opts["pen"], item.setPen)]
    if isinstance(item, pg.InfiniteLine):
        return [(item.pen, item.setPen)]
    if isinstance(item, pg.AxisItem):
        return [(item.pen(), partial(_set_axis_pen, item))]
    if isinstance(item, QAbstractGraphicsShapeItem | QGraphicsLineItem):
        return [(item.pen(), item.setPen)]
    return []


def _set_axis_pen(axis: Any, pen: QPen) -> None:
    style = dict(axis.labelStyle)  # an axis gives its title the colour of any new pen
    axis.setPen(pen)
    axis.setLabel(axis.labelText, **style)
