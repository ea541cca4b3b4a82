"""A link as an engineer would name it in an order."""

from netrel.core.formatting import quantity
from netrel.network import Link


def link_in_words(link: Link) -> str:
    """Such as "pipe P-22 (J-4 to J-9, 150 mm, 580 m)"."""
    data = link.attributes
    sizes = [
        f"{quantity(data[name])} {unit}"
        for name, unit in (("diameter_mm", "mm"), ("length_m", "m"))
        if data.get(name)
    ]
    named_by_ends = isinstance(link.id, tuple) and link.id[:2] == (link.start, link.end)
    facts = ", ".join(sizes if named_by_ends else [f"{link.start} to {link.end}", *sizes])
    kind = data.get("kind", "pipe" if "diameter_mm" in data else "link")
    return f"{kind} {link.id}" + (f" ({facts})" if facts else "")
