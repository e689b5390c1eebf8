"""Sets of times of day, such as opening hours with a gap at noon."""

from collections.abc import Callable, Iterable
from itertools import pairwise

from geo_larp.common.clock import clock

Span = tuple[float, float]
"""Minutes after midnight. Both ends belong to it, and an infinite one is no limit."""
Spans = tuple[Span, ...]
"""Disjoint and rising."""


def joined(spans: Iterable[Span]) -> Spans:
    """Those that touch or overlap become one."""
    parts: list[Span] = []
    for first, last in sorted(spans):
        if parts and first <= parts[-1][1]:
            parts[-1] = parts[-1][0], max(parts[-1][1], last)
        else:
            parts.append((first, last))
    return tuple(parts)


def shared(some: Spans, others: Spans) -> Spans:
    pairs = ((max(a, c), min(b, d)) for a, b in some for c, d in others)
    return tuple((first, last) for first, last in pairs if first <= last)


def without(spans: Spans, gaps: Iterable[Span]) -> Spans:
    """The ends of a gap remain."""
    for start, end in gaps:
        spans = shared(spans, ((-float("inf"), start), (end, float("inf"))))
    return joined(spans)


def gaps_in(spans: Spans) -> Spans:
    return tuple((before[1], after[0]) for before, after in pairwise(spans))


def overlap(some: Spans, others: Spans) -> bool:
    """Whether they share more than an instant."""
    return any(first < last for first, last in shared(some, others))


def last_begun(spans: Spans, time: float) -> Span:
    """The one that holds a time or, in a gap, the one before. Times may have been rounded."""
    return next((span for span in reversed(spans) if span[0] <= time + 0.01), spans[0])


def spans_text(spans: Iterable[Span], shown: Callable[[float], str] = clock) -> str:
    """As a table states them: `07:30-12:00, 12:45-14:30`, or `closed`."""
    return ", ".join(f"{shown(first)}-{shown(last)}" for first, last in spans) or "closed"
