"""CSV and TSV files, with whatever separator and encoding they were saved in."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from geo_larp.common.decoding import ENCODING_REMEDY, decode, find_codec, guess_warning
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.cell import tidy_all
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.sheets.sheet import Row

QUOTE_REMEDY = 'Close the quote; inside quoted text, write a quote twice ("").'
_SEPARATORS = ",;\t|،؛"
_EXCEL_COLUMNS = 2**14
_END = "\0"
"""A line added after the last, which an unclosed quote swallows."""
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|head|meta|style|table|div)|mime-version)", re.I)


class TextTable:
    """A decoded file. Which of `separators` parts its cells is for the caller to choose."""

    def __init__(self, data: bytes, file: str, encoding: str | None) -> None:
        codec = find_codec(data, encoding, file)
        text = decode(data, codec, file, ENCODING_REMEDY)
        text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
        if "\0" in text:
            raise refusal(file, "This is not a text table, or it is damaged.", COPY_AGAIN)
        if _MARKUP.match(text):
            message = "This is a web page or an XML file, as reporting systems save them for Excel."
            raise refusal(file, message, "Open it in Excel and save it as .xlsx.")
        # Excel obeys this line, and neither shows nor counts it.
        declared = re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE)
        self.file, self.text = file, text[declared.end() :] if declared else text
        self.separators = declared[1] if declared else _SEPARATORS
        guessed = not encoding and not codec.startswith("utf")
        self.warnings = [guess_warning(codec, text, file)] if guessed else []

    def lines(self) -> Iterator[str]:
        return map(re.Match.group, re.finditer(r".*\n|.+", self.text))

    def top(self, separator: str, count: int) -> list[list[str]]:
        """The start of the first lines, split with no regard to quotes."""
        return [line[:10_000].split(separator) for line in islice(self.lines(), count)]

    def rows(self, separator: str) -> Iterator[Row]:
        """The tidy rows that are not empty, within the limits on columns and cells."""
        for number, cells in self.records(separator, self._within_limits(separator)):
            if any(cells) and any(tidied := tidy_all(cells)):
                yield number, tidied

    def records(self, separator: str, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The cells of `lines` as typed, in rows that are numbered as a spreadsheet does it."""
        csv.field_size_limit(limits.MAX_GRAPHML_BYTES)  # A shape can be longer than the default.
        reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
        for number, cells in enumerate(reader, start=1):
            if not cells or not cells[-1].endswith(_END):
                yield number, cells
            elif cells != [_END]:
                message = "A quote is opened and never closed, or the file is cut short."
                raise InputError(Fault(message, QUOTE_REMEDY, self.file, number))

    def _within_limits(self, separator: str) -> Iterator[str]:
        """`csv` builds a whole row before it can be counted, so the limits apply to its lines."""
        cells, most = 0, limits.MAX_TABLE_COLUMNS
        limits.check_cells(self.text.count("\n"), self.file)
        for line in self.lines():
            if not line.strip(f"{separator} \n"):
                yield line[-most:]
                continue
            if (count := line.count(separator)) > _EXCEL_COLUMNS:
                limits.check_width(count, self.file)
            # Excel writes out empty cells as far as it has ever formatted any.
            if count > most:
                used = line.rstrip(f"{separator}\n")
                line = used + separator * (most - used.count(separator)) + "\n"
            cells += line.count(separator)
            limits.check_cells(cells, self.file)
            yield line
