"""The theory page's glossary, made from the one that F1 shows."""

from pathlib import Path

from gui.shell.shortcuts import glossary
from gui.widgets.lettering import subscripted

PAGE = Path(__file__).parents[2] / "docs" / "theory.md"
MARK = "<!-- Made from resources/glossary.toml by `python bootstrap.py pictures glossary`. Edit that file. -->\n"


def page_with_glossary():
    def plain(text):
        return subscripted(text).replace("&nbsp;", " ").replace("&#x27;", "'")

    entries = "".join(f"- **{plain(term)}.** {plain(meaning)}\n" for term, meaning in glossary().items())
    return f"{PAGE.read_text('utf-8').partition(MARK)[0]}{MARK}\n{entries}"
