"""From a path to an XML tree, within fixed limits: no entities, no network, no archive that explodes."""

from __future__ import annotations

import codecs
import re
import stat
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from sysml2etpn.diagnostics import Diagnostic, InputError, Position, error, warning

Xml: TypeAlias = etree._Element

MAX_BYTES = 1 << 30
MAX_TAGS = 10_000_000
MAX_DEPTH = 256  # libxml2's own, which it applies unless `huge_tree` is set
MAX_INFLATION = 100  # models deflate to between a fifth and a thirtieth
_HARMLESS_BYTES = 8 << 20  # an archive member this small may inflate by any factor
_LAST_EXACT_LINE = 65_534  # libxml2 keeps an element's line in 16 bits

_SAVE_AGAIN = "Export the model again as UML 2 XMI."
_MAGICDRAW_MEMBER = "com.nomagic.magicdraw.uml_model.model"
_MODEL_SUFFIXES = (".uml", ".xmi", ".mdxml", ".emx", ".gaphor", ".xml")
_WIDE_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)["']""")
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")
# Comments, CDATA and instructions are matched only to be passed over. An open one runs to the end, once.
_SKIPPED = rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)"
_START_TAG = re.compile(_SKIPPED + rb"|(<)[^/!?]", re.DOTALL)
_ENTITY = re.compile(_SKIPPED + rb"|(<!ENTITY)", re.DOTALL)
_CONTROL = rb"[\x01-\x08\x0b\x0c\x0e-\x1f]|&#0*(?:[1-8]|1[124-9]|2\d|3[01]|x0*(?:[1-8bcefBCEF]|1[\da-fA-F]));"
_SLIP = re.compile(
    _SKIPPED + rb"|(&)(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)|(" + _CONTROL + rb")",
    re.DOTALL,
)
_MAX_SLIPS = 100_000


@dataclass(slots=True, eq=False)
class XmlFile:
    """One parsed file."""

    path: Path
    root: Xml
    size: int
    diagnostics: list[Diagnostic] = field(default_factory=list)
    lines: dict[Xml, int] = field(default_factory=dict)  # where `sourceline` cannot tell
    remarks: list[tuple[Xml, Diagnostic]] = field(default_factory=list)  # on how a dialect read an element

    def line(self, xml: Xml) -> int | None:
        line: int | None = self.lines.get(xml) or xml.sourceline  # type: ignore[assignment]
        return line


def parse_file(path: Path, most_bytes: int = MAX_BYTES) -> XmlFile:
    """Parse an XML file, or the model inside an archive."""
    found: list[Diagnostic] = []
    data = _as_utf8(_read(path, most_bytes), path, found)
    _screen(data, path)
    try:
        root = _parse(data)
    except etree.XMLSyntaxError as fault:
        mended = _mend(data, path, found)
        if mended is None:
            raise _malformed(fault, path) from None
        try:
            root = _parse(mended)
        except etree.XMLSyntaxError as other:
            raise _malformed(other, path) from None
    file = XmlFile(path, root, len(data), found)
    if data.count(b"\n") >= _LAST_EXACT_LINE:
        numbered = zip(root.iter(etree.Element), _start_lines(data), strict=False)
        file.lines = {xml: line for xml, line in numbered if line >= _LAST_EXACT_LINE}
    return file


def _refusal(code: str, path: Path, message: str, remedy: str, line: int | None = None) -> InputError:
    return InputError(error(code, Position(str(path), line), message, remedy))


def too_deep(path: Path, line: int | None) -> InputError:
    message = f"The model is nested more than {MAX_DEPTH} levels deep."
    return _refusal("nested-too-deep", path, message, "Move inner parts into behaviors of their own.", line)


def _too_large(path: Path, what: str) -> InputError:
    return _refusal("file-too-large", path, f"The model has more than {what}.", "Export only the package to analyse.")


def _read(path: Path, most_bytes: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            cause = "This is a folder." if stat.S_ISDIR(status.st_mode) else "This is not a regular file."
            raise _refusal("unreadable-file", path, cause, "Name the model's file.")
        if status.st_size > most_bytes:
            raise _too_large(path, f"{MAX_BYTES >> 20} MiB")
        with path.open("rb") as stream:
            is_archive = stream.read(2) == b"PK"
        return _unzip(path, status.st_size, most_bytes) if is_archive else path.read_bytes()
    except OSError as fault:
        raise _refusal("unreadable-file", path, f"Cannot read it: {fault.strerror}.", "Check the path.") from None


def _unzip(path: Path, packed: int, most_bytes: int) -> bytes:
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(path) as archive:
            member = archive.getinfo(_model_member(archive.namelist(), path))
            if member.file_size > most_bytes:
                raise _too_large(path, f"{MAX_BYTES >> 20} MiB")
            if member.file_size > max(_HARMLESS_BYTES, MAX_INFLATION * min(packed, member.compress_size)):
                message = f"The archive would unpack to more than {MAX_INFLATION} times its size, which no model does."
                raise _refusal("archive-bomb", path, message, "If you trust it, unpack it and name the model's file.")
            # Only these two are inflated in bounded pieces, whatever size the archive claims.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("its compression method is not deflate")
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as fault:
        message = f"The archive cannot be unpacked: {str(fault) or 'it is cut short'}."
        raise _refusal("broken-archive", path, message, "Save the model again, or unpack it yourself.") from None


def _model_member(names: list[str], path: Path) -> str:
    if _MAGICDRAW_MEMBER in names:
        return _MAGICDRAW_MEMBER
    for suffix in _MODEL_SUFFIXES:
        members = [name for name in names if name.lower().endswith(suffix) and not name.startswith("__MACOSX")]
        if len(members) == 1:
            return members[0]
        if members:
            break
    raise _refusal("not-a-model", path, "The archive does not hold one model.", "Unpack it and name the model's file.")


def _as_utf8(data: bytes, path: Path, found: list[Diagnostic]) -> bytes:
    """The text in UTF-8, with no declaration and every line where it was."""
    encoding = next((name for mark, name in _WIDE_ENCODINGS if data.startswith(mark)), None)
    is_marked = data.startswith(codecs.BOM_UTF8)
    data = data.removeprefix(codecs.BOM_UTF8)
    if encoding is None:
        declared = None if is_marked else _DECLARED_ENCODING.match(data)
        encoding = declared[1].decode() if declared else "utf-8"
        if encoding.lower().startswith(("utf", "unicode")):  # an editor saved it again and left the declaration
            encoding = "utf-8"
    if encoding != "utf-8" or not data.isascii():
        data = _decode(data, encoding, path, found).encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    declaration = _DECLARATION.match(data)
    return b"\n" * declaration[0].count(b"\n") + data[declaration.end() :] if declaration else data


def _decode(data: bytes, encoding: str, path: Path, found: list[Diagnostic]) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "undefined"):
            raise LookupError(encoding)
        return data.decode(encoding)
    except LookupError:
        raise _refusal(
            "unknown-encoding", path, f"The encoding `{encoding}` is unknown.", "Save it as UTF-8."
        ) from None
    except UnicodeDecodeError as fault:
        if encoding.startswith(("utf-16", "utf-32")):
            raise _refusal("malformed-xml", path, f"The file is not valid {encoding}.", _SAVE_AGAIN) from None
        at = Position(str(path), data.count(b"\n", 0, fault.start) + 1)
        message = f"The file is not valid {encoding}. It is read as Windows-1252, so names and units may be garbled."
        found.append(warning("wrong-encoding", at, message, "Save it as UTF-8."))
        return data.decode("cp1252", errors="replace")


def _screen(data: bytes, path: Path) -> None:
    """Refuse what need not, or must not, reach the parser."""
    if not data or data.isspace():
        raise _refusal("not-a-model", path, "The file is empty.", _SAVE_AGAIN)
    if not re.match(rb"\s*<", data):
        raise _refusal("not-a-model", path, f"This is {_foreign_format(data)}.", "Export the model as UML 2 XMI.")
    if data.count(b"<") > MAX_TAGS:
        raise _too_large(path, f"{MAX_TAGS:,} tags")
    if b"<!ENTITY" in data and (entity := next((m for m in _ENTITY.finditer(data) if m[1]), None)):
        message = "The file declares an XML entity. Models have none, and entities are never expanded or fetched."
        line = data.count(b"\n", 0, entity.start()) + 1
        raise _refusal("xml-entity", path, message, "Remove the DOCTYPE, or export the model again.", line)


def _foreign_format(data: bytes) -> str:
    head = data[:200].lstrip()
    if head.startswith(b"SQLite format") or b"Standard Jet DB" in head:
        return "a tool's own project database (such as .qea, .eap or .vpp), not XMI"
    if head.startswith(b"version https://git-lfs"):
        return "a Git LFS pointer, not the file itself (`git lfs pull` fetches that)"
    if head.startswith(b"{"):
        return "JSON (such as StarUML's .mdj), not XMI"
    return "neither XMI nor a net in a known format"


def _parse(data: bytes, *, recover: bool = False) -> Xml:
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
        recover=recover,
    )
    try:
        return etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        # Tools make a profile's namespace from its name, spaces and all. That is the one fault to pass over.
        if not recover and {fault.type_name for fault in parser.error_log} == {"WAR_NS_URI"}:
            return _parse(data, recover=True)
        raise


def _mend(data: bytes, path: Path, found: list[Diagnostic]) -> bytes | None:
    """Escape the bare ampersands and blank the control characters that some tools write into names."""
    pieces, done, first = [], 0, None
    for match in _SLIP.finditer(data):
        if match.lastindex:
            first = match.start() if first is None else first
            pieces += [data[done : match.start()], b"&amp;" if match[1] else b" "]
            done = match.end()
            if len(pieces) > 2 * _MAX_SLIPS:
                return None
    if first is None:
        return None
    at = Position(str(path), data.count(b"\n", 0, first) + 1)
    message = "The file has a bare `&` or a control character, which XML forbids. Each is read as plain text."
    found.append(warning("mended-xml", at, message))
    return b"".join([*pieces, data[done:]])


def _malformed(fault: etree.XMLSyntaxError, path: Path) -> InputError:
    cause = re.sub(r", line \d+, column \d+$", "", str(fault.msg)).strip()
    if "Excessive depth" in cause:
        return too_deep(path, fault.lineno)
    if "XML_PARSE_HUGE" in cause or "huge text node" in cause:
        message = "A text or an attribute is longer than 10 MB."
        return _refusal("file-too-large", path, message, "Export the model without attachments.", fault.lineno)
    message = f"The file is not well-formed XML: {cause[:200]}."
    return _refusal("malformed-xml", path, message, "Mend that line, or export the model again.", fault.lineno)


def _start_lines(data: bytes) -> Iterator[int]:
    line, counted = 1, 0
    for match in _START_TAG.finditer(data):
        if match.lastindex:
            start = match.start()
            line += data.count(b"\n", counted, start)
            counted = start
            yield line
