"""The two ways in which a check fails to confirm a claim."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class Refuted(Exception):
    """The claim is false, on evidence well beyond the error of the method."""


class Undecided(Exception):
    """The method cannot tell."""


@contextmanager
def noting(doubts: list[str], subject: str) -> Iterator[None]:
    """Run a check of `subject`. If it is undecided, note why and go on."""
    try:
        yield
    except Undecided as doubt:
        doubts.append(f"{subject}: {doubt}")
    except Refuted as refutation:
        raise Refuted(f"{subject}: {refutation}") from None


def coordinates(values: Iterable[float]) -> str:
    return f"({', '.join(f'{value:.6g}' for value in values)})"
