"""Error cells of XLS and ODS. Calamine gives them as empty or 0, and an empty price would take the setting."""

import io
import re
import zipfile

from andp_graph.model.errors import InputError

ERROR = "#ERROR"

_ODS_CELL = re.compile(rb"<table:table-cell(\s[^>]*?)(?:/>|>(.*?)</table:table-cell>)", re.DOTALL)
_ODS_ERROR_TEXT = re.compile(rb"<text:p[^>]*>(?:#[A-Z/0]+[!?]?|Err:\d+)</text:p>")
_ODS_EXTENT = re.compile(rb'\stable:number-[\w-]+="\d+"')


def xls_errors(data: bytes, sheet_name: str, label: str) -> list[tuple[int, int]]:
    """The rows and columns, from 1, of a sheet's error cells."""
    import xlrd

    try:
        with xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, ignore_workbook_corruption=True
        ) as book:
            sheet = book.sheet_by_name(sheet_name)
    except Exception as error:  # xlrd raises many kinds
        raise InputError(f"{label} cannot be checked for error cells such as #REF!. Save it as XLSX.") from error
    return [
        (row + 1, column + 1)
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    ]


def with_ods_errors_as_text(data: bytes) -> bytes:
    """The workbook with text in each cell that has an error or a formula never computed. Others stay as they are."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
        if b"table:formula=" not in content and b'value-type="error"' not in content:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as mended:
            mended.writestr("content.xml", _ODS_CELL.sub(_error_as_text, content))
            for name in {"mimetype", "META-INF/manifest.xml"}.intersection(archive.namelist()):
                mended.writestr(name, archive.read(name))
    return copy.getvalue()


def _error_as_text(cell: re.Match[bytes]) -> bytes:
    attributes, content = cell[1], cell[2] or b""
    uncomputed = b"value-type=" not in attributes and b"<text:p" not in content
    failed = b"table:formula=" in attributes and (uncomputed or _ODS_ERROR_TEXT.search(content))
    if not failed and b'value-type="error"' not in attributes:
        return cell[0]
    return b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>' % (
        b"".join(_ODS_EXTENT.findall(attributes)),
        ERROR.encode(),
    )
