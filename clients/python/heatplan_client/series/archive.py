"""Takes the one table out of a zip or a gzip file."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from heatplan.plant.faults import listed
from heatplan_client.series.text import ReadError

WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
TABLE_ENDINGS = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"}
TEXT_ENDINGS = {".txt", ".dat"}


def unpacked(content: bytes, most_megabytes: int) -> bytes:
    """Any other content, a workbook too, comes back as it is."""
    most_bytes = most_megabytes * 1_000_000
    try:
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as packed:
                content = packed.read(most_bytes + 1)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                    with archive.open(_only_table(archive)) as member:
                        content = member.read(most_bytes + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, UnicodeError) as error:
        raise ReadError(f"is a damaged archive or workbook ({error})") from None
    if len(content) > most_bytes:
        raise ReadError(f"unpacks to more than the limit of {most_megabytes} MB")
    return content


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Beside it may lie a readme, and the hidden files of the system that packed it."""
    paths = {member: PurePosixPath(member.filename.lower()) for member in archive.infolist() if not member.is_dir()}
    files = [member for member, path in paths.items() if not path.name.startswith(".")]
    tables = [member for member in files if paths[member].suffix in TABLE_ENDINGS]
    texts = [member for member in files if paths[member].suffix in TEXT_ENDINGS and paths[member].stem != "readme"]
    found = tables or texts or files
    if not found:
        raise ReadError("is an empty archive")
    if len(found) > 1:
        raise ReadError(f"is an archive of {listed(member.filename for member in found)}; unpack the one that is meant")
    if found[0].flag_bits & 1:
        raise ReadError("is an archive with a password; unpack it first")
    # The other methods unpack a whole block at once, however large it gets.
    if found[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError("is an archive that is packed by an unusual method; unpack it first")
    return found[0]
