"""The small file in which the review page saves an expert's choice."""

from typing import Any, Literal

from pydantic import Field, field_validator

from geo_larp.result.records import Stored


class Origin(Stored):
    """Just enough of a JSON file to tell whether it is meant as a choice."""

    run: str | None = None


class MarkedPlan(Stored):
    id: str
    remark: str = ""

    @field_validator("remark")
    @classmethod
    def _whole_characters(cls, remark: str) -> str:
        """A browser can save half of an emoji, which no file in UTF-8 can hold."""
        return remark.encode("utf-8", errors="replace").decode("utf-8")


class Choice(Stored):
    format: Literal[1] = 1
    run: str
    """The `Run.fingerprint` of the run that was reviewed."""
    name: str = ""
    plans: tuple[MarkedPlan, ...] = Field(min_length=1)
    rules: dict[str, Any] = {}
    """The rules that the expert had set, for the record."""
