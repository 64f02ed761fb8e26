"""Reads INA's `.pnt`, with the `.tim`, `.val` and `.legend` files beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from sysml2etpn.diagnostics import Position, error, listing, note
from sysml2etpn.formats.draft import Draft, DraftPlace, DraftTransition, number, quoted
from sysml2etpn.formats.text import read_text
from sysml2etpn.units import Range

_Lines = list[tuple[int, str]]
_PLACE = re.compile(r"([0-9]++)\s++([0-9]++)([^,]*+)(?:,([^,]*+))?")
_ARC = re.compile(r"\s*+([0-9]++)(?:\s*+:\s*+([0-9]++))?|\s*+\S")
_ROW = re.compile(r"([0-9]++)\s*+:(.*)")
_SAVE_AGAIN = "Mend the line, or save the net again."


def parse_ina(path: Path, text: str) -> Draft:
    draft = Draft(str(path), path.stem)
    blocks = _blocks(text)
    if len(blocks) < 4 or not all(blocks[:3]):
        message = "An INA net has three blocks (arcs, places, transitions), each with a header and closed by @."
        draft.refuse("net-syntax", text.count("\n") + 1, message, "Check that the file is complete.")
    if any(blocks[3:]):
        message = "What follows the third @ (other nets, or colours) is ignored."
        draft.warn("net-label-ignored", next(block for block in blocks[3:] if block)[0][0], message)
    draft.name = blocks[0][0][1].partition(":")[2].strip() or draft.name
    _transitions(draft, blocks[2][1:])
    for line, row in blocks[0][1:]:
        _place(draft, line, row)
    _place_names(draft, blocks[1][1:])
    _side_files(draft, path)
    return draft


def _side_file(path: Path, suffix: str) -> Path | None:
    return next((file for file in map(path.with_suffix, (suffix, suffix.upper())) if file.is_file()), None)


def _blocks(text: str) -> list[_Lines]:
    blocks: list[_Lines] = [[]]
    for line, row in enumerate(text.split("\n"), 1):
        if (row := row.strip(" \t\x1a")) == "@":
            blocks.append([])
        elif row:
            blocks[-1].append((line, row))
    return blocks


def _key(digits: str) -> str:
    return digits.lstrip("0") or "0"


def _rows(draft: Draft, lines: _Lines) -> Iterator[tuple[int, str, str, str]]:
    """A table's rows: the line, the node's number, its name, and its capacity or priority."""
    seen = set()
    for line, row in lines:
        found = _ROW.fullmatch(row)
        if found and len(cells := found[2].rsplit(None, 2)) >= 2 and _key(found[1]) not in seen:
            seen.add(_key(found[1]))
            if cells[-1] != "0":
                draft.warn(
                    "net-label-ignored", line, f"The duration {quoted(cells[-1])} is ignored.", "Use a .tim file."
                )
            yield line, _key(found[1]), cells[0].strip() if len(cells) == 3 else "", cells[-2]
        else:
            message = f"Expected a new number, a name and two values, but found {quoted(row)}."
            draft.problem("net-syntax", line, message, _SAVE_AGAIN)


def _transitions(draft: Draft, lines: _Lines) -> None:
    priorities = set()
    for line, key, name, priority in _rows(draft, lines):
        draft.transition(key, line).name = name or f"t{key}"
        priorities.add(priority)
    if len(priorities) > 1:
        message = "The priorities are ignored, as INA ignores them with its priority option off."
        draft.warn("net-label-ignored", lines[0][0], message, "Tina's format has priorities among [0,0] transitions.")


def _place(draft: Draft, line: int, row: str) -> None:
    found = _PLACE.fullmatch(row)
    if not found or _key(found[1]) in draft.places:
        message = f"Expected a new place's number, tokens, producers and consumers, but found {quoted(row)}."
        draft.problem("net-syntax", line, message, _SAVE_AGAIN)
        return
    place = draft.place(_key(found[1]), line)
    place.name, place.tokens = f"p{place.name}", draft.count(found[2], line, "marking")
    for kind, arcs in (("outputs", found[3]), ("inputs", found[4] or "")):
        for arc in _ARC.finditer(arcs.strip()):
            if transition := arc[1] and draft.transitions.get(_key(arc[1])):
                transition.connect(kind, place.index, draft.count(arc[2] or "1", line, "weight", 1))
            else:
                draft.problem("net-unknown-node", line, f"{quoted(arc[0].strip())} is no transition.", _SAVE_AGAIN)


def _place_names(draft: Draft, lines: _Lines) -> None:
    for line, key, name, capacity in _rows(draft, lines):
        place = draft.place(key, line)
        place.name = name or f"p{key}"
        if capacity != "oo":
            place.capacity = draft.count(capacity, line, "capacity")
    if limited := [place.name for place in draft.places.values() if place.capacity is not None]:
        message = f"The capacity of {listing(limited)} is enforced by inhibitor arcs; INA's normal rule may ignore it."
        draft.warn("net-capacities", lines[0][0], message, "Write oo for no capacity.")


def _side_files(draft: Draft, path: Path) -> None:
    intervals, values, legend = (_side_file(path, suffix) for suffix in (".tim", ".val", ".legend"))
    if intervals:
        for transition, bounds in _table(draft, intervals, 2):
            transition.time = bounds
    else:
        message = f"There is no {path.stem}.tim beside the net, so every interval is [0, ∞[."
        draft.diagnostics.append(note("ina-untimed", Position(draft.file), message))
    if values:
        for transition, bounds in _table(draft, values, 1):
            transition.energy = bounds
    elif legend:
        draft.warn("ina-no-values", None, f"{path.stem}.val is missing, so energies are lost.", "Export the net again.")
    if unread := [file.name for suffix in (".pri", ".tmd") if (file := _side_file(path, suffix))]:
        message = f"The priorities or durations in {listing(unread)} are ignored, as in INA with intervals only."
        draft.warn("net-label-ignored", None, message)
    if legend:
        _legend(draft, read_text(legend))


def _table(draft: Draft, path: Path, columns: int) -> Iterator[tuple[DraftTransition, Range]]:
    """Every transition must have one row: INA itself takes a stray number without a word, and then miscounts."""

    def problem(line: int | None, message: str) -> None:
        draft.add(error("ina-side-file", Position(str(path), line), message, "Give each transition one line."))

    missing = dict(draft.transitions)
    for line, text in enumerate(read_text(path).split("\n"), 1):
        for row in filter(None, (part.strip(" \t@\x1a") for part in text.split(";"))):
            key, _, rest = (part.strip() for part in row.partition(":"))
            cells = [cell.strip() for cell in rest.split(",")]
            low, high = number(cells[0]), number(cells[-1])
            if (transition := missing.pop(_key(key), None)) is None:
                problem(line, f"{quoted(row)} is for no transition of the net, or for one that has a line already.")
            elif len(cells) != columns or low is None or (high is None and cells[-1] != "oo"):
                problem(line, f"{quoted(row)} is not `number: {'eft, lft' if columns == 2 else 'value'}`.")
            else:
                yield transition, Range(low, high)
    if missing:
        problem(None, f"There is no line for {listing(transition.name for transition in missing.values())}.")


def _legend(draft: Draft, text: str) -> None:
    nodes: dict[str, DraftPlace | DraftTransition] = {node.name: node for node in draft.nodes()}
    for row in text.split("\n"):
        if not row.startswith("#") and len(cells := row.split(None, 2)) == 3:
            if cells[0] == "net":
                draft.note = cells[2]
            elif cells[1] in nodes:
                nodes[cells[1]].note = cells[2]
    if not draft.note:
        draft.warn("extras-lost", None, "The legend beside the net is not one of ours, so the net is counted in ticks.")
