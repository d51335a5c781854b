"""The files in a zip by their names, however the program that packed it wrote those."""

import unicodedata
import zipfile
from contextlib import suppress

from adhfit.readers.formats.packing import unzipping

_LIST_ENTRY = b"PK\x01\x02"
_SAYS_UTF8 = 0x800
# Without that flag, a name is in UTF-8 all the same, or in the code page of the computer that packed it.
_ENCODINGS = ("utf-8", "cp850", "cp1252", "cp852", "cp866", "cp932", "gbk", "cp949", "cp950")


class Members:
    """Names are compared with forward slashes and composed accents."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # A name as it stands goes before another's respelling.
        self._by_name = {member.filename: member for member in archive.infolist()}
        for member in archive.infolist():
            for name in _spellings(member):
                self._by_name.setdefault(name, member)

    def folder_of(self, name: str) -> list[str]:
        """Each spelling of the outermost folder that holds a file of this name; none if there is no such file."""
        paths = [path for path in self._by_name if path.rpartition("/")[2] == name]
        if not paths:
            return []
        member = self._by_name[min(paths, key=len)]
        return [path.removesuffix(name) for path in paths if self._by_name[path] is member]

    def find(self, folder: list[str], name: str) -> zipfile.ZipInfo | None:
        """The file of this name, in a folder as `folder_of` gives it."""
        paths = [start + spelling for spelling in (name, _plain(name)) for start in folder]
        return next((self._by_name[path] for path in paths if path in self._by_name), None)

    def read(self, member: zipfile.ZipInfo) -> bytes:
        """Its content. No more is unpacked than the zip states."""
        with unzipping(), self._archive.open(member) as stream:
            return stream.read(member.file_size + 1)

    def check_names(self) -> None:
        """Refuse a zip whose list of files is damaged. Opening a file compares its name with a second copy."""
        with unzipping():
            for member in self._archive.infolist():
                self._archive.open(member).close()
                if _LIST_ENTRY in member.comment:  # a wrong length has swallowed the next entry
                    raise zipfile.BadZipFile("its list of files is garbled")


def _spellings(member: zipfile.ZipInfo) -> list[str]:
    names = [member.filename]
    if not member.flag_bits & _SAYS_UTF8 and not member.orig_filename.isascii():
        written = member.orig_filename.encode("cp437")  # as zipfile has decoded it
        for encoding in _ENCODINGS:
            with suppress(UnicodeError):
                names.append(written.decode(encoding))
    return [_plain(name) for name in names]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name.replace("\\", "/"))
