"""What differs between two results."""

import html
from pathlib import Path

import pandas as pd

from geo_larp.api.result import Result
from geo_larp.api.scenario import FilePath
from geo_larp.errors import Fault, InputError
from geo_larp.report.compare.differences import Differences, Side
from geo_larp.report.compare.page import comparison_page, write_comparison
from geo_larp.report.compare.sentences import input_changes
from geo_larp.report.compare.text import comparison_text
from geo_larp.report.folder.stored import load_run
from geo_larp.report.words import Words


class Comparison:
    """Two results, and one plan of each. Printed, it is the text of `geo-larp compare`."""

    def __init__(self, facts: Differences) -> None:
        self._facts = facts

    @property
    def settings(self) -> pd.DataFrame:
        """One row a setting that differs, indexed by its key for `--set`.

        `first` and `second` are written as in a scenario file, and are empty where it is not set.
        """
        return pd.DataFrame(self._facts.settings, columns=["key", "first", "second"]).set_index(
            "key"
        )

    @property
    def inputs(self) -> tuple[str, ...]:
        """Sentences on what differs in the streets, the branches, the sites and today's routes."""
        words = Words("en")
        return tuple(sentence.text(words) for sentence in input_changes(self._facts))

    @property
    def figures(self) -> pd.DataFrame:
        """The two plans' figures as `first`, `second` and their `change`.

        They are indexed by their names in `pareto.csv`, each vehicle type by `vehicles.<name>`, and
        each period's hired vehicles by `hired.<period>`. Costs in two currencies have no change.
        """
        rows = {
            f"{one.key}.{one.part}" if one.part else one.key: one[1:4]
            for one in self._facts.figures
        }
        columns = ["first", "second", "change"]
        return pd.DataFrame(list(rows.values()), list(rows), columns, dtype="float64")

    @property
    def sites(self) -> pd.DataFrame:
        """Each site that either plan opens, by its id: its `name`, `in_first` and `in_second`."""
        centres = self._facts.centres
        rows = [
            *((site.id, site.name, True, True) for _, site in centres.pairs),
            *((site.id, site.name, True, False) for site in centres.removed),
            *((site.id, site.name, False, True) for site in centres.added),
        ]
        return pd.DataFrame(rows, columns=["site", "name", "in_first", "in_second"]).set_index(
            "site"
        )

    @property
    def moves(self) -> pd.DataFrame:
        """One row for each `period` and `branch` that another centre serves, with its `name`.

        `first` and `second` are the centres' ids, and are empty for another carrier.
        """
        rows = [
            (
                period.name,
                branch.id,
                branch.name,
                first.id if first else "",
                second.id if second else "",
            )
            for period, _, branch, first, second in self._facts.moves
        ]
        return pd.DataFrame(rows, columns=["period", "branch", "name", "first", "second"])

    def save(self, folder: FilePath) -> Path:
        """Write the page with both fronts and both maps. It is one file, and needs no network.

        Args:
            folder: Where `index.html` goes. It is made if need be.

        Returns:
            The path of the page.

        Raises:
            OutputError: The folder cannot be written, or has an `index.html` that is no comparison.
        """
        return write_comparison(self._facts, Path(folder))

    def __str__(self) -> str:
        return comparison_text(self._facts)

    def __repr__(self) -> str:
        sides = (f"{one.label!r} {one.plan.id}" for one in self._facts.sides)
        return f"<Comparison of {' with '.join(sides)}>"

    def _repr_html_(self) -> str:
        page = html.escape(comparison_page(self._facts))
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 720px; border: 0"></iframe>'


def compare(
    first: Result | FilePath,
    second: Result | FilePath,
    *,
    plans: tuple[str, str] = ("recommended", "recommended"),
) -> Comparison:
    """Find what changed from one result to another: settings, inputs, cost, fleet, sites, branches.

    The results may be of any release, and may differ in branches, periods and objectives.

    Args:
        first: A result, or its folder. Changes are counted from this one.
        second: Likewise.
        plans: The plan of each: an id such as `P07`, `recommended`, `cheapest` or `today`.

    Returns:
        The differences. `Comparison.save` writes their page.

    Raises:
        InputError: A folder is no whole result, or a result lacks the plan named.
    """
    if isinstance(plans, str) or len(plans) != 2:
        raise TypeError('Give a plan for each result, as in plans=("P07", "recommended").')
    labels = _labels(first, second)
    sides = _side(first, labels[0], plans[0]), _side(second, labels[1], plans[1])
    return Comparison(Differences(*sides))


def _labels(*sources: Result | FilePath) -> list[str]:
    """Of an absolute path only as much as tells the two apart, since the page is sent to others."""

    def label(source: Result | FilePath, parts: int) -> str:
        if isinstance(source, Result):
            return source.name
        path = Path(source)
        return str(Path(*path.parts[1:][-parts:]) if path.anchor else source)

    tried = [[label(source, parts) for source in sources] for parts in (1, 2, 3)]
    return next((own for own in tried if own[0] != own[1]), tried[0])


def _side(source: Result | FilePath, label: str, plan: str) -> Side:
    try:
        run = source._run if isinstance(source, Result) else load_run(Path(source))
        return Side(label, run, run.plan(str(plan)))
    except InputError as error:
        # Both folders have files of the same names, so a fault must say in which it lies.
        place = label if isinstance(source, Result) else str(source)
        raise InputError(*(_within(place, fault) for fault in error.faults)) from None


def _within(label: str, fault: Fault) -> Fault:
    named = not fault.file or label.endswith(fault.file) or fault.file == str(Path(label))
    file = label if named else str(Path(label, fault.file))
    return Fault(fault.message, fault.remedy, file, fault.row)
