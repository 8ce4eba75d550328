"""Fonts for names in scripts that matplotlib's own font lacks, such as Chinese, from those on this computer."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text


def find_for(text: str) -> set[str]:
    """Look for fonts that can draw the text, and return the characters that none can."""
    return {letter for letter in text if not letter.isascii() and _family_with(letter) is None}


def apply(artist: Artist) -> None:
    """Give each text in a plot the further fonts that it needs."""
    for text in artist.findobj(Text):
        needed = [_family_with(letter) for letter in text.get_text() if not letter.isascii()]
        if any(needed):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, needed)])))


@cache
def _family_with(letter: str) -> str | None:
    """Empty for a character that the usual font has, and None for one that no font has."""
    if font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_char_index(ord(letter)):
        return ""
    for path in _installed():
        # A damaged font, or one of coloured bitmaps, is passed over.
        with suppress(OSError, RuntimeError, ValueError):
            font = font_manager.get_font(path)
            if font.scalable and font.get_char_index(ord(letter)):
                font_manager.fontManager.addfont(path)  # matplotlib's own list may be older than the font
                return font_manager.ttfFontProperty(font).name
    return None


@cache
def _installed() -> list[str]:
    """Plain sans-serif fonts first. A "last resort" font has every character, as a box."""
    names = {path: Path(path).name.lower() for path in font_manager.findSystemFonts()}
    usable = [path for path, name in names.items() if "lastresort" not in name]
    return sorted(usable, key=lambda path: ("bold" in names[path], "sans" not in names[path], names[path]))
