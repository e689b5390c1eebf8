"""Text that is safe in the files made of XML: workbooks and QGIS styles."""

import re

FORBIDDEN = r"\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
"""What XML 1.0 cannot hold, even as a reference, as the inside of a character class."""


def xml_text(text: str) -> str:
    """With a space for each forbidden character. The commonest is Word's line break, U+000B."""
    return re.sub(f"[{FORBIDDEN}]", " ", text)
