"""Places in KML and KMZ files, as Google Earth, My Maps, ArcGIS and QGIS save them.

GDAL makes a layer of each folder, and does not see the fields that ArcGIS keeps in a description.
Links to other files are never followed.
"""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from xml.parsers import expat

import geopandas as gpd
import numpy as np
import shapely

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import tidy
from geo_larp.inputs.cells.text import column_key, fold
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.archives import DAMAGE, opened_archive
from geo_larp.inputs.files.crs import WGS84
from geo_larp.inputs.files.limits import check_width
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.sheets.sheet import FEATURE_ID, Sheet
from geo_larp.scenario.hints import listing, suggest

KML_SUFFIXES = (".kml", ".kmz")
_FOLDERS = ("Folder", "Document")
_LONGEST_DESCRIPTION = 50_000
_DEEPEST = 100


@dataclass
class _Folder:
    name: str = ""


@dataclass
class _Placemark:
    folders: tuple[_Folder, ...]
    """From the outermost inwards."""
    id: str
    name: str = ""
    description: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    shapes: list[shapely.Geometry] = field(default_factory=list)

    @property
    def folder(self) -> str:
        return self.folders[-1].name

    @property
    def shape(self) -> shapely.Geometry | None:
        """A pin counts before the outline or the line that it labels."""
        for kind in (0, 2):
            if parts := [shape for shape in self.shapes if shapely.get_dimensions(shape) == kind]:
                return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        if len(self.shapes) > 1:
            return shapely.MultiLineString([shapely.get_coordinates(own) for own in self.shapes])
        return self.shapes[0] if self.shapes else None


def read_kml(path: Path, names: Sequence[str], table: str, other_tables: Sequence[str]) -> Sheet:
    """The placemarks in the folders called `names`, or else in all that can hold the `table`.

    A folder that is called as one of the `other_tables` cannot.
    """
    file = path.name
    reader = _Placemarks(path.stem, file)
    try:
        for document in _documents(path, file):
            reader.parse(document)
    except (expat.ExpatError, LookupError, ValueError, RuntimeError, OSError, *DAMAGE) as error:
        raise refusal(file, f"The file is damaged or cut short ({error}).", COPY_AGAIN) from None
    if not reader.found:
        message = "It holds no places" + ", only a link, which is not followed" * reader.linked
        raise refusal(file, f"{message}.", "Export the places themselves as KML or KMZ.")
    marks, warnings = _in_folders(reader.found, names, table, other_tables, file)
    records = [_fields(mark, with_id=all(mark.id for mark in marks[:50])) for mark in marks]
    header = list(dict.fromkeys(title for record in records for title in record))
    check_width(len(header), file)
    rows = [
        (number, [tidy(record.get(title)) for title in header])
        for number, record in enumerate(records, start=1)
    ]
    shapes = gpd.GeoSeries(np.array([mark.shape for mark in marks], dtype=object), crs=WGS84)
    return Sheet(file, header, rows, shapes, warnings=warnings)


def _documents(path: Path, file: str) -> Iterator[bytes]:
    with path.open("rb") as whole:
        if not zipfile.is_zipfile(whole) and path.suffix.lower() == ".kml":
            whole.seek(0)
            yield whole.read()
            return
        with opened_archive(whole, file, limits.MAX_WORKBOOK_BYTES) as archive:
            for name in archive.namelist():
                if name.lower().endswith(".kml") and not name.startswith("__MACOSX"):
                    yield archive.read(name)


def _in_folders(
    marks: list[_Placemark], names: Sequence[str], table: str, others: Sequence[str], file: str
) -> tuple[list[_Placemark], list[Fault]]:
    known = {fold(folder.name): folder.name for mark in marks for folder in mark.folders}
    for name in names:
        if fold(name) not in known:
            raise refusal(file, f'There is no folder "{name}".', suggest(name, known.values()))
    if wanted := set(map(fold, names)):
        return [mark for mark in marks if wanted & {fold(f.name) for f in mark.folders}], []
    folders = list(dict.fromkeys(mark.folder for mark in marks))
    # Beside folders of places, one of lines alone is more often a sketch than required streets.
    placed = {mark.folder for mark in marks if shapely.get_dimensions(mark.shape) != 1}
    chosen = [name for name in folders if name in placed and fold(name) not in others] or folders
    if len(folders) == 1:
        return marks, []
    fields = {
        frozenset(key for mark in marks if mark.folder == name for key in _own_fields(mark))
        for name in chosen
    }
    if len(chosen) > 1 and (len(fields) > 1 or table in map(fold, chosen)):
        raise refusal(
            file,
            f"Several folders could hold the {table}: {listing(chosen)}.",
            f"List those that do under [{table}], as in layer = [{listing(chosen)}].",
        )
    rest = [name for name in folders if name not in chosen]
    message = f"The {table} were read from the folders {listing(chosen)}"
    message += f", and not from {listing(rest)}." if rest else "."
    remedy = f'To choose, list them under [{table}], as in layer = ["{chosen[0]}"].'
    return [mark for mark in marks if mark.folder in chosen], [Fault(message, remedy, file)]


def _own_fields(mark: _Placemark) -> set[str]:
    """Folders that differ in these are different tables."""
    return set(map(column_key, _fields(mark, with_id=False))) - {"name", "description"}


def _fields(mark: _Placemark, *, with_id: bool) -> dict[str, str]:
    table = _Description.pairs(mark.description)
    fields = dict(mark.fields)
    others = [*table, ("name", mark.name), ("description", "" if table else mark.description)]
    keys = set(map(column_key, fields))
    for title, value in others:
        if column_key(title) not in keys and (value or title != "description"):
            fields[title] = value
            keys.add(column_key(title))
    if with_id:
        fields[FEATURE_ID] = mark.id
    return fields


class _Placemarks:
    """Gathers placemarks while expat reads, and stops it at a limit."""

    def __init__(self, name: str, file: str) -> None:
        self.found: list[_Placemark] = []
        self.linked = False
        self._file = file
        self._folders = [_Folder(name)]
        self._mark: _Placemark | None = None
        self._open: list[str] = [""]
        self._texts: list[str] = []
        self._field = ""
        self._elements = 0

    def parse(self, document: bytes) -> None:
        """Namespaces are not looked up, since ArcGIS uses prefixes that it never declares."""

        def refuse_entity(*_: object) -> None:
            raise ValueError("it declares entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self.text, refuse_entity
        parser.Parse(document, True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2])
        self._elements += 1
        limits.check_elements(self._elements, self._file)
        if len(self._open) > _DEEPEST:
            raise ValueError("its tags are nested too deeply")
        self._texts = []
        self.linked |= tag == "NetworkLink"
        if tag in _FOLDERS:
            self._folders.append(_Folder(self._folders[-1].name))
        elif tag == "Placemark":
            self._mark = _Placemark(tuple(self._folders), attributes.get("id", ""))
            self.found.append(self._mark)
            if len(self.found) > limits.MAX_POINT_FEATURES + limits.MAX_SITES:
                message = f"It has more than {limits.MAX_POINT_FEATURES:,} places, the limit."
                raise refusal(self._file, message, "Plan one city or region at a time.")
        elif tag in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")

    def text(self, text: str) -> None:
        self._texts.append(text)

    def end(self, tag: str) -> None:
        tag, text, mark = self._open.pop(), "".join(self._texts).strip(), self._mark
        parent, self._texts = self._open[-1], []
        if tag in _FOLDERS:
            self._folders.pop()
        elif tag == "name" and parent in _FOLDERS:
            self._folders[-1].name = text
        elif tag == "Placemark" or mark is None:
            self._mark = None
        elif tag in ("name", "description") and parent == "Placemark":
            setattr(mark, tag, text)
        elif tag == "SimpleData" or (tag == "value" and parent == "Data"):
            mark.fields[self._field] = text
        elif tag == "coordinates" and "innerBoundaryIs" not in self._open:
            mark.shapes += filter(None, [_shape(parent, text)])


def _shape(kind: str, text: str) -> shapely.Geometry | None:
    try:
        xy = [[float(n) for n in point.split(",")[:2]] for point in text.replace(", ", ",").split()]
        if not np.isfinite(xy).all():
            return None
        if kind == "Point":
            return shapely.Point(xy)
        return shapely.Polygon(xy) if kind == "LinearRing" else shapely.LineString(xy)
    except (ValueError, TypeError, IndexError, shapely.errors.ShapelyError):
        return None


class _Description(HTMLParser):
    """The rows of two cells in the tables of a description: a field's name, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[list[str]] = []

    @classmethod
    def pairs(cls, html: str) -> list[tuple[str, str]]:
        if "<tr" not in html.lower():
            return []
        parser = cls()
        try:
            parser.feed(html[:_LONGEST_DESCRIPTION])
        except AssertionError:  # That is how it refuses an unknown declaration.
            return []
        rows = ([cell.strip() for cell in row] for row in parser._rows if len(row) == 2)
        return [(title.removesuffix(":"), value) for title, value in rows if title]

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th") and self._rows:
            self._rows[-1].append("")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self._rows.append([])

    def handle_data(self, data: str) -> None:
        if self._rows and self._rows[-1]:
            self._rows[-1][-1] += data
