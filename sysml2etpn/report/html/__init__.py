"""A result as one HTML page that needs no other file and no network."""

from __future__ import annotations

from sysml2etpn.api.results import Result


def to_html(result: Result) -> str:
    """The page that `sysml2etpn report` writes."""
    from sysml2etpn.report.html.page import page

    return page(result)
