"""Pickles, which carry the version of their format."""

from typing import Any

FORMAT_VERSION = 1


class Stored:
    """Pickles as its public class, the format version, and its fields by name."""

    def _fields(self) -> dict[str, Any]:
        """The dictionary that holds the fields."""
        return vars(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # `hessbar._stored.blank` is named in stored files, so it must keep its place.
        return blank, (type(self), FORMAT_VERSION), dict(self._fields())

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self._fields().update(fields)


def blank(kind: type[Stored], version: int) -> Stored:
    """An object with no fields yet, if this release can read its version."""
    if version > FORMAT_VERSION:
        raise ValueError(
            f"this {kind.__name__} was stored in format {version} by a newer hessbar; "
            f"this one reads formats up to {FORMAT_VERSION}"
        )
    return kind.__new__(kind)
