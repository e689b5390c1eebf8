"""Passes XML to a reader piece by piece, so that the reader can stop at a limit."""

from collections.abc import Callable, Iterator
from typing import IO
from xml.parsers import expat

from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import refusal

PIECE_BYTES = 2**18
_LONGEST_TAG_BYTES = 2**23

Attributes = dict[str, str]


class XmlError(ValueError):
    """The XML is ill-formed, or has what no program writes into a table."""


class XmlReader:
    """The base of a reader. Tags keep their prefixes: see `local`."""

    def start(self, tag: str, attributes: Attributes) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def text(self, text: str) -> None:
        pass


def local(tag: str) -> str:
    return tag.rpartition(":")[2]


def check_elements(count: int, file: str) -> None:
    if count > limits.MAX_XML_ELEMENTS:
        message = f"It has more than {limits.MAX_XML_ELEMENTS:,} XML elements, the limit."
        raise refusal(file, message, "Save only the table in a file of its own.")


def tag_counter(file: str) -> Callable[[bytes], bytes]:
    """A `sift` that refuses a file once its pieces have had too many elements."""
    count = 0

    def sift(piece: bytes) -> bytes:
        nonlocal count
        count += piece.count(b"<") - piece.count(b"</")
        check_elements(count, file)
        return piece

    return sift


def feed(
    stream: IO[bytes], reader: XmlReader, sift: Callable[[bytes], bytes] = bytes
) -> Iterator[None]:
    """Pause after each piece, which goes through `sift` first. May raise an `XmlError`."""

    def refuse_entity(*_: object) -> None:
        raise XmlError("it declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.text, refuse_entity
    given = 0
    while True:
        piece = stream.read(PIECE_BYTES)
        sifted = sift(piece)
        given += len(sifted)
        try:
            parser.Parse(sifted, not piece)
        except (expat.ExpatError, LookupError, ValueError) as error:  # The last: an encoding.
            raise XmlError(str(error)) from None
        # expat reads an unfinished tag again with each piece.
        if given - parser.CurrentByteIndex > _LONGEST_TAG_BYTES:
            raise XmlError("a tag never ends")
        yield
        if not piece:
            return
