"""A drawing as a bitmap or a vector file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PyQt6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QSize, QSizeF
from PyQt6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPicture, QRegion
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QWidget

from engine.errors import InputError
from gui.features.export.print_quality import print_quality

# Of a drawing's own pixels at the smallest type, so that a finer PNG prints at the same size.
_PRINTED_DOTS_PER_INCH = 96
_INCH = 0.0254  # m


@dataclass(frozen=True)
class Drawing:
    title: str
    description: str
    size: QSize  # pixels
    scale: float  # of its type; it prints at the same size whatever that is
    paint: Callable[[QPainter], None]

    @property
    def dots_per_inch(self) -> int:
        return round(_PRINTED_DOTS_PER_INCH * self.scale)

    def paint_on(self, device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            self.paint(painter)


def paint_widget(widget: QWidget, painter: QPainter, corner: QPoint) -> None:
    device = painter.device()
    with print_quality(widget, device.devicePixelRatioF() if device else 1.0):
        widget.render(painter, corner, QRegion())


def widget_drawing(widget: QWidget, title: str) -> Drawing:
    """As it looks."""
    return Drawing(title, "", widget.size(), 1.0, partial(paint_widget, widget, corner=QPoint()))


def bitmap(drawing: Drawing, width: int) -> QImage:
    """Drawn anew at `width` pixels across, not enlarged."""
    scale = width / drawing.size.width()
    image = QImage(width, max(round(drawing.size.height() * scale), 1), QImage.Format.Format_RGB32)
    if image.isNull():
        raise InputError(f"a picture {width} pixels wide does not fit in memory")
    image.fill(0xFFFFFFFF)
    image.setDevicePixelRatio(scale)
    drawing.paint_on(image)
    image.setDevicePixelRatio(1.0)
    image.setDotsPerMeterX(round(scale * drawing.dots_per_inch / _INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    image.setText("Title", drawing.title)
    image.setText("Description", drawing.description)
    return image


def _memory() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def png(image: QImage) -> bytes:
    """Safe off the GUI thread, where it belongs: a large picture takes a second to compress."""
    buffer = _memory()
    if not image.save(buffer, "PNG"):
        raise InputError("the picture could not be encoded as PNG")
    return buffer.data().data()


def svg(drawing: Drawing) -> bytes:
    """Qt's own SVG, for `portable_svg.portable` to finish."""
    # Drawn straight into an SVG, a child widget's clipping lands where it would if the child were at the origin.
    recorded = QPicture()
    drawing.paint_on(recorded)
    buffer = _memory()
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, SVG Tiny, cannot clip
    generator.setOutputDevice(buffer)
    generator.setSize(drawing.size * (recorded.logicalDpiX() / drawing.dots_per_inch))
    generator.setViewBox(QRect(QPoint(), drawing.size))
    generator.setResolution(recorded.logicalDpiX())  # any other would scale it
    generator.setTitle(drawing.title)
    generator.setDescription(drawing.description)
    with QPainter(generator) as painter:
        recorded.play(painter)
    return buffer.data().data()


def pdf(drawing: Drawing) -> bytes:
    buffer = _memory()
    page = QPdfWriter(buffer)
    page.setResolution(drawing.dots_per_inch)
    inches = QSizeF(drawing.size) / drawing.dots_per_inch
    page.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    page.setPageMargins(QMarginsF())
    page.setTitle(drawing.title)
    page.setCreator("MFHN Scope")
    drawing.paint_on(page)
    return buffer.data().data()
