"""Excel keeps a typed month as its first day, and only the cell's number format says that the day is not known."""

import re
import zipfile
from datetime import date, timedelta
from xml.etree import ElementTree

_BUILT_IN_MONTH = "17"  # mmm-yy
_NUMBER_CELL = re.compile(
    rb'<((?:\w+:)?)c r="([A-Z]+)(\d+)"(?: t="n")? s="(\d+)"(?: t="n")?>'
    rb"(?:<\1f\b[^<]*(?:</\1f>)?)?<\1v>(\d{4,5})(?:\.0*)?</\1v></\1c>"
)


class MonthCells:
    """Knows which of a workbook's cell styles show a month and a year, and no day."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._styles: set[bytes] = set()
        self._origin = date(1899, 12, 30)
        if not {"xl/styles.xml", "xl/workbook.xml"} <= set(archive.namelist()):
            return
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        months = {_BUILT_IN_MONTH, *(each.get("numFmtId") for each in own if _is_month(each.get("formatCode", "")))}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if style.get("numFmtId") in months:
                self._styles.add(b"%d" % index)
        if re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml")):
            self._origin = date(1904, 1, 1)

    def as_text(self, xml: bytes) -> bytes:
        """A worksheet with those cells as 2024-03, unless they have days of their own that the format only hides."""
        if not self._styles:
            return xml
        days: dict[bytes, list[int]] = {}
        for cell in _NUMBER_CELL.finditer(xml):
            if cell[4] in self._styles:
                days.setdefault(cell[2], []).append(self._date(cell).day)
        of_months = {column for column, each in days.items() if 2 * each.count(1) > len(each)}

        def rewritten(cell: re.Match[bytes]) -> bytes:
            if cell[4] not in self._styles or cell[2] not in of_months or self._date(cell).day != 1:
                return cell[0]
            prefix, place, month = cell[1], cell[2] + cell[3], f"{self._date(cell):%Y-%m}".encode()
            return b'<%sc r="%s" t="str"><%sv>%s</%sv></%sc>' % (prefix, place, prefix, month, prefix, prefix)

        return _NUMBER_CELL.sub(rewritten, xml) if of_months else xml

    def _date(self, cell: re.Match[bytes]) -> date:
        return self._origin + timedelta(days=int(cell[5]))


def _is_month(number_format: str) -> bool:
    letters = set(re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format).lower())
    return {"m", "y"} <= letters and not letters & {"d", "h"}
