"""Qt's SVG, made to look the same in programs other than browsers.

Qt keeps a plot's lines thin with `vector-effect`, which many programs ignore: they then draw each line as wide as one
unit of the plot's axes. It also names the default font by an alias that only Qt knows.
"""

import math
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_SVG = "http://www.w3.org/2000/svg"
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"
_POINT = re.compile(f"({_NUMBER}),({_NUMBER})")

ElementTree.register_namespace("", _SVG)
ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")


def portable(drawing: bytes, font_family: str) -> bytes:
    """`font_family` is the real name of the window's font."""
    root = ElementTree.fromstring(drawing)
    for group in list(root.iter(f"{{{_SVG}}}g")):
        if any(shape.get("vector-effect") == "non-scaling-stroke" for shape in group):
            _apply_transform(group)
    for element in root.iter():
        element.attrib.pop("vector-effect", None)
        if "font-family" in element.attrib:
            element.set("font-family", f"'{font_family}', sans-serif")
    content: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return content


def _apply_transform(group: Element) -> None:
    """Move a group's transform into the points of its thin lines, and onto whatever else it holds."""
    transform = group.attrib.pop("transform", "matrix(1,0,0,1,0,0)")
    a, b, c, d, e, f = map(float, re.findall(_NUMBER, transform))

    def placed(point: re.Match[str]) -> str:
        x, y = float(point[1]), float(point[2])
        return f"{a * x + c * y + e:.2f},{b * x + d * y + f:.2f}"

    for shape in group:
        thin = shape.get("vector-effect") == "non-scaling-stroke"
        if thin and shape.tag.endswith("}rect"):
            x, y, width, height = (float(shape.attrib.pop(key)) for key in ("x", "y", "width", "height"))
            shape.tag = f"{{{_SVG}}}polygon"
            shape.set("points", f"{x},{y} {x + width},{y} {x + width},{y + height} {x},{y + height}")
        outline = next((key for key in ("d", "points") if thin and key in shape.attrib), None)
        if outline:
            shape.set(outline, _POINT.sub(placed, shape.attrib[outline]))
            continue
        shape.set("transform", transform)
        if thin and (scale := math.sqrt(abs(a * d - b * c))):
            shape.set("stroke-width", f"{float(group.get('stroke-width', 1)) / scale:g}")
