"""A widget as a bitmap or a vector drawing."""

from PyQt6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QSize, QSizeF, Qt
from PyQt6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPicture, QRegion
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QWidget

from engine.errors import InputError
from gui.features.export.print_quality import print_quality

_PRINTED_DOTS_PER_INCH = 96  # of the widget's own pixels, so that a finer PNG prints at the same size
_INCH = 0.0254  # m


def size_at(widget: QWidget, width: int) -> QSize:
    return QSize(width, max(round(widget.height() * width / widget.width()), 1))


def _paint(widget: QWidget, device: QPaintDevice, ground: Qt.GlobalColor | None) -> None:
    painter = QPainter(device)
    try:
        flags = QWidget.RenderFlag.DrawChildren
        if ground is None:
            flags |= QWidget.RenderFlag.DrawWindowBackground
        else:
            painter.fillRect(widget.rect(), ground)
        with print_quality(widget, device.devicePixelRatioF()):
            widget.render(painter, QPoint(), QRegion(), flags)
    finally:
        painter.end()


def bitmap(widget: QWidget, width: int, ground: Qt.GlobalColor | None) -> QImage:
    """Drawn anew at `width` pixels across, not enlarged."""
    image = QImage(size_at(widget, width), QImage.Format.Format_RGB32)
    if image.isNull():
        raise InputError(f"a picture {width} pixels wide does not fit in memory")
    scale = width / widget.width()
    image.fill(ground or widget.palette().window().color())
    image.setDevicePixelRatio(scale)
    _paint(widget, image, ground)
    image.setDevicePixelRatio(1.0)
    image.setDotsPerMeterX(round(scale * _PRINTED_DOTS_PER_INCH / _INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def _memory() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def png(image: QImage, title: str) -> bytes:
    """Safe off the GUI thread, where it belongs: a large picture takes a second to compress."""
    buffer = _memory()
    image.setText("Title", title)
    if not image.save(buffer, "PNG"):
        raise InputError("the picture could not be encoded as PNG")
    return buffer.data().data()


def svg(widget: QWidget, title: str, ground: Qt.GlobalColor | None) -> bytes:
    """Qt's own SVG, for `portable_svg.portable` to finish."""
    # Drawn straight into an SVG, a child widget's clipping lands where it would if the child were at the origin.
    recorded = QPicture()
    _paint(widget, recorded, ground)
    buffer = _memory()
    drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, SVG Tiny, cannot clip
    drawing.setOutputDevice(buffer)
    drawing.setSize(widget.size())
    drawing.setViewBox(QRect(QPoint(), widget.size()))
    drawing.setResolution(recorded.logicalDpiX())  # any other would scale it
    drawing.setTitle(title)
    painter = QPainter(drawing)
    recorded.play(painter)
    painter.end()
    return buffer.data().data()


def pdf(widget: QWidget, title: str, ground: Qt.GlobalColor | None) -> bytes:
    buffer = _memory()
    page = QPdfWriter(buffer)
    page.setResolution(_PRINTED_DOTS_PER_INCH)
    inches = QSizeF(widget.size()) / _PRINTED_DOTS_PER_INCH
    page.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    page.setPageMargins(QMarginsF())
    page.setTitle(title)
    page.setCreator("MFHN Scope")
    _paint(widget, page, ground)
    return buffer.data().data()
