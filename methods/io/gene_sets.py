"""Gene sets in the GMT format."""

from methods.io._text import PathLike, Source, decode, load
from methods.io.errors import InputError

__all__ = ["read_gmt"]


def read_gmt(path: PathLike, *, encoding: str | None = None) -> dict[str, tuple[str, ...]]:
    """Each set's members, by its name. A line holds a name, a description and the members."""
    return _parse_gmt(load(path), encoding, [])


def _parse_gmt(
    source: Source, encoding: str | None, notes: list[str]
) -> dict[str, tuple[str, ...]]:
    sets: dict[str, tuple[str, ...]] = {}
    for number, line in enumerate(decode(source, encoding, notes).split("\n"), start=1):
        name, *rest = cells = [_unquoted(cell.strip()) for cell in line.split("\t")]
        if not any(cells) or (name.startswith("#") and not any(rest)):
            continue
        if not name or not rest:
            raise InputError(
                f"{source.name}, line {number} is not GMT. Write a set's name, a description "
                "and its genes, parted by tabs."
            )
        members = tuple(dict.fromkeys(filter(None, rest[1:])))
        if set(sets.setdefault(name, members)) != set(members):
            raise InputError(
                f"{source.name}, line {number}: a different set is already called {name!r}. "
                "Rename one of the two."
            )
    if not any(sets.values()):
        raise InputError(f"{source.name} holds no gene sets. Members begin in the third column.")
    return sets


def _unquoted(cell: str) -> str:
    """A spreadsheet quotes a cell that holds a comma."""
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if quoted else cell
