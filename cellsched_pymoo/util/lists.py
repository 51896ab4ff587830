"""Lists as people type them."""

import csv
from collections.abc import Collection


def split(text: str | None, known: Collection[str] = ()) -> list[str]:
    """Items between commas, with quotation marks round any that holds one; or between spaces."""
    if not text or text in known:
        return [text] if text else []
    items = [
        item.strip() for item in next(csv.reader([text.replace("\n", ",")], skipinitialspace=True))
    ]
    if len(items) == 1 and all(word in known for word in text.split()):
        return text.split()
    return [item for item in items if item]
