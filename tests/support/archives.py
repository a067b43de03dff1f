import io
import zipfile

from openpyxl import Workbook


def workbook(*sheets):
    book, content = Workbook(), io.BytesIO()
    for sheet_rows in sheets:
        sheet = book.create_sheet()
        for row in sheet_rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def zipped(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/sharedStrings.xml", content)
    return archive.getvalue()
