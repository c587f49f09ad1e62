"""One origin year's claims, drawn and passed through that year's treaties."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant.actuarial.arrays import Floats, Ints
from cedant.actuarial.laws.frequency import Frequency
from cedant.actuarial.laws.severity import Severity
from cedant.actuarial.ranges.claims import beyond_paid
from cedant.actuarial.streams import stream
from cedant.actuarial.treaties.reserved import Reserved, cede_reserved
from cedant.tasks.pricing.past_years import PastYear

KINDS = ("closed", "open", "late", "future")
_CLAIMS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Book:
    """One segment's claims of the year: `payments` by development year, and the shares of what is unpaid by year."""

    segment: str
    severity: Severity
    claims: pd.DataFrame
    payments: Floats
    timing: Floats
    late: Frequency
    future: Frequency


@dataclass(frozen=True)
class OriginYear:
    """One origin year, as a thread or a worker takes it."""

    year: int
    books: list[Book]
    treaties: PastYear
    draws: int
    seed: int


def _drawn(book: Book, generators: list[np.random.Generator], listed: np.ndarray, draws: int) -> dict[str, np.ndarray]:
    """Each claim of each draw: its `row` among the book's claims, or −1 if it is not yet known."""
    paid, is_open = book.claims.paid.to_numpy(), ~book.claims.closed.to_numpy()
    costs = np.tile(paid[listed], (draws, 1))
    costs[:, is_open[listed]] = beyond_paid(book.severity, paid[is_open], generators[0], draws)
    rows = np.tile(np.flatnonzero(listed), draws)
    parts = [(np.arange(draws).repeat(listed.sum()), costs.ravel(), rows, is_open[rows].astype(np.int64))]
    for kind, law in ((2, book.late), (3, book.future)):
        draw = np.arange(draws).repeat(law.draw(generators[2 * kind - 3], draws))
        parts.append(
            (
                draw,
                book.severity.draw(generators[2 * kind - 2], len(draw)),
                np.full(len(draw), -1),
                np.full(len(draw), kind),
            )
        )
    return dict(zip(("draw", "cost", "row", "kind"), map(np.concatenate, zip(*parts, strict=True)), strict=True))


def _totals(work: OriginYear, parts: list[dict[str, np.ndarray]], lumps: Floats, draws: int) -> Floats:
    """Costs with the axes (gross or net, segment, kind, draw). `lumps` are the closed claims too small to list."""
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    segment: Ints = np.arange(len(parts)).repeat([len(part["draw"]) for part in parts])
    cells, shape = (segment * len(KINDS) + joined["kind"]) * draws + joined["draw"], (len(parts), len(KINDS), draws)
    totals = np.array([np.bincount(cells, joined["cost"], int(np.prod(shape))).reshape(shape)] * 2, float)
    totals[:, :, 0] += lumps[:, None]
    if work.treaties.covers:
        starts = np.cumsum([0, *(len(book.claims) + 1 for book in work.books)])
        known = np.concatenate([np.vstack([0 * book.timing, book.payments]) for book in work.books])
        events = pd.concat(
            [pd.Series([None, *book.claims.get("event_id", [None] * len(book.claims))]) for book in work.books]
        ).factorize()[0]
        row = starts[segment] + joined["row"] + 1
        event = (
            np.where(events[row] >= 0, events[row] * draws + joined["draw"], -1 - np.arange(len(row)))
            if (events >= 0).any()
            else None
        )
        timing = np.array([book.timing for book in work.books])
        claims = Reserved(
            draws, joined["draw"], segment, row, joined["cost"], known, timing[None], lumps[:, None], event
        )
        treaties = work.treaties
        for ceded in cede_reserved(treaties.covers, treaties.clauses, treaties.profiles, claims):
            totals[1] -= np.bincount(cells, np.broadcast_to(ceded.claims, cells.shape), int(np.prod(shape))).reshape(
                shape
            )
            totals[1, :, 0] -= ceded.attritional
    return totals


def simulate_origin(work: OriginYear) -> tuple[Floats, Floats]:
    """What is paid so far and each draw's final cost, with the axes (gross or net, segment, kind, draw)."""
    listed = [
        (~book.claims.closed | (book.claims.paid >= work.treaties.smallest_claim)).to_numpy() for book in work.books
    ]
    lumps = np.array([book.claims.paid[~own].sum() for book, own in zip(work.books, listed, strict=True)])
    so_far = [
        {
            "draw": np.zeros(own.sum(), np.int64),
            "cost": book.claims.paid.to_numpy()[own],
            "row": np.flatnonzero(own),
            "kind": (~book.claims.closed.to_numpy()[own]).astype(np.int64),
        }
        for book, own in zip(work.books, listed, strict=True)
    ]
    generators = [
        [stream(work.seed, "individual", book.segment, work.year, part) for part in range(5)] for book in work.books
    ]
    claims = sum(own.sum() + book.late.mean + book.future.mean for book, own in zip(work.books, listed, strict=True))
    step, blocks = max(int(_CLAIMS_AT_ONCE / (claims + 1)), 1), []
    for size in (min(step, work.draws - start) for start in range(0, work.draws, step)):
        parts = [_drawn(*own, size) for own in zip(work.books, generators, listed, strict=True)]
        blocks.append(_totals(work, parts, lumps, size))
    return _totals(work, so_far, lumps, 1), np.concatenate(blocks, axis=3)
