"""Small files in the shapes that agencies publish.

The values are synthetic, except Tokyo's influenza per sentinel, which is from the bundled figures.
"""

import io
import zipfile

import openpyxl


def idwr(week="2019年04週(01月21日～01月27日)", tokyo="64.18"):
    """A weekly IDWR report: the week in a title, two header rows, a row for each prefecture."""
    rows = [
        "報告数・定点当り報告数、疾病・都道府県別,,,,",
        f"{week},2019年01月30日作成,,,",
        ",インフルエンザ,,ＲＳウイルス感染症,",
        ",報告,定当,報告,定当",
        "総数,90000,50.50,700,0.40",
        "青森県,-,-,20,0.50",
        f"東京都,20000,{tokyo},40,0.20",
        "京都府,5000,40.40,10,0.10",
        "沖縄県,…,…,…,…",
        ",,,,",
    ]
    quoted = (",".join(f'"{cell}"' for cell in row.split(",")) for row in rows)
    return "\r\n".join(quoted).encode("cp932")


def workbook(**sheets):
    """The bytes of an xlsx file with these rows on each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(parts):
    """The bytes of an archive with these names and contents."""
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def saved(folder, content, name="cases.csv"):
    """Write bytes, or text as UTF-8, and return the path."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return path
