"""Text for people: a user's own made safe to show, and numbers in words."""

import re
import unicodedata

_KEY_LINE = re.compile(r"trlg-key-[0-9]+-(?:[a-z]+-)?[0-9a-f-]{16,}", re.IGNORECASE)


def printable(text: str) -> str:
    """Spell out the characters that could move the cursor, start a line or reverse the text, and hide any key."""
    return "".join(
        character if character.isprintable() or unicodedata.category(character) == "Zs" else ascii(character)[1:-1]
        for character in without_keys(text)
    )


def without_keys(text: str) -> str:
    """A key's line that was typed in place of a name must not be echoed into a log."""
    return _KEY_LINE.sub("trlg-key-...", text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Never rounds a change to nothing, nor a part to the whole."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"
