"""Sizes far above real use, beyond which an input is refused before it fills the memory."""

from geo_larp.inputs.files.parts import refusal

MAX_STREET_LINES = 2_000_000
MAX_BRANCHES = 10_000
MAX_SITES = 500
MAX_LEDGER_ROWS = 5_000_000
"""Also the most days times branches."""
MAX_LEDGER_BYTES = 500 * 10**6
MAX_POINT_FEATURES = MAX_BRANCHES
MAX_TABLE_COLUMNS = 1_000
MAX_TABLE_CELLS = 3_000_000
MAX_TABLE_BYTES = 50 * 10**6
MAX_WORKBOOK_BYTES = 200 * 10**6
"""Unpacked. It holds for a KMZ file too."""
MAX_XML_ELEMENTS = 2_000_000
"""Of a KML file, or one part of a workbook. A cell that is not empty takes two to four."""
MAX_GRAPHML_BYTES = 10**9
"""networkx needs about ten times a file's size in memory."""
MAX_UNPACKED_BYTES = 4 * 10**9
MAX_ARCHIVE_MEMBERS = 10_000


def check_width(columns: int, file: str) -> None:
    if columns > MAX_TABLE_COLUMNS:
        message = f"The table has more than {MAX_TABLE_COLUMNS:,} columns, the limit."
        raise refusal(file, message, "Save only the columns that are needed.")


def check_cells(cells: int, file: str) -> None:
    if cells > MAX_TABLE_CELLS:
        message = f"The table has more than {MAX_TABLE_CELLS:,} cells, the limit."
        raise refusal(file, message, "Save only the rows and columns that are needed.")


def check_elements(count: int, file: str) -> None:
    if count > MAX_XML_ELEMENTS:
        message = f"It has more than {MAX_XML_ELEMENTS:,} XML elements, the limit."
        raise refusal(file, message, "Save only the table in a file of its own.")
