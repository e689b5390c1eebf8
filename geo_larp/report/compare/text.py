"""A comparison as the command prints it."""

from collections.abc import Iterator, Sequence

from geo_larp.report.compare.differences import Differences
from geo_larp.report.compare.sentences import (
    MOST_NAMED,
    cautions,
    figure_heading,
    figure_texts,
    fleet_text,
    flows,
    headline,
    input_changes,
)
from geo_larp.report.words import ISOLATES, Words


def comparison_text(facts: Differences) -> str:
    """In English, like every other message."""
    return "\n".join(_lines(facts, Words("en"))).translate(ISOLATES)


def _lines(facts: Differences, say: Words) -> Iterator[str]:
    for letter, side in zip("AB", facts.sides, strict=True):
        yield f"{letter}: {side.label} ({side.run.result.name}), plan {side.plan.id}"
    yield f"\n{say('settings_title')}"
    unset = say("not_set")
    for key, first, second in facts.settings:
        yield f"  {key}: {first or unset} -> {second or unset}"
    if not facts.settings:
        yield f"  {say('same_settings')}"
    yield f"\n{say('inputs_title')}"
    yield from (f"  {sentence.text(say)}" for sentence in input_changes(facts))
    yield f"\n{say('plans')}"
    rows = [
        ("  " * one.is_part + figure_heading(facts, one, say), *figure_texts(one, say))
        for one in facts.figures
    ]
    yield from _table([("", "A", "B", say("difference")), *rows])
    yield f"\n{say('fleets_title')}"
    for site, pair in facts.fleets:
        yield f"  {site.id_and_name}: {' -> '.join(fleet_text(own, say) for own in pair)}"
    yield ""
    yield from (f"  {sentence.text(say)}" for sentence in headline(facts))
    for period in facts.periods:
        moves = [move for move in facts.moves if move.period is period]
        if moves:
            yield f"\n{period.name}: {say('n_moved', n=len(moves))}"
        for *ends, count in flows(facts, period):
            way = " -> ".join(at.id_and_name if at else say("another_carrier") for at in ends)
            ids = [move.branch.id for move in moves if [move.first, move.second] == ends]
            more = [say("n_more", n=count - MOST_NAMED)] if count > MOST_NAMED else []
            yield f"  {way}: {say.listing([*ids[:MOST_NAMED], *more])}"
    if notes := [sentence.text(say) for sentence in cautions(facts)]:
        yield from ("", *notes)


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for heading, *cells in rows:
        numbers = "  ".join(map(str.rjust, cells, widths[1:]))
        yield f"  {heading.ljust(widths[0])}  {numbers}".rstrip()
