"""The ``claims`` directive, which sets out book/claims.yml."""

from collections import Counter
from itertools import groupby
from pathlib import Path

import yaml
from docutils import nodes
from sphinx.util.docutils import SphinxDirective

SOURCE = Path(__file__).parent.parent / "book" / "claims.yml"
STATUSES = ("holds", "misprint", "does not hold", "not reproduced")


def load() -> list[dict[str, str]]:
    """Return the claims, in the paper's order."""
    return yaml.safe_load(SOURCE.read_text("utf-8"))


def _entry(claim: dict[str, str]) -> str:
    status = claim["status"]
    tests = ", ".join(f"`{name}`" for name in claim["test"].split())
    return (
        f"{claim['claim']}\n"
        f": [{status.capitalize()}.]{{.status .{status.replace(' ', '-')}}} {claim.get('note', '')}"
        f" See [](#{claim['see']}).\n\n  Test: {tests}\n"
    )


class ClaimsDirective(SphinxDirective):
    """Insert a tally, then each section's claims with status, link and test."""

    def run(self) -> list[nodes.Node]:
        """Return the parsed list."""
        claims = load()
        tally = Counter(claim["status"] for claim in claims)
        lines = ["## In all\n", "| Status | Claims |", "|---|---:|"]
        lines += [f"| {status.capitalize()} | {tally[status]} |" for status in STATUSES]
        for section, group in groupby(claims, key=lambda claim: claim["section"]):
            several = " and " in section or " to " in section
            lines += [
                f"\n## {'Sections' if several else 'Section'} {section}\n",
                *map(_entry, group),
            ]
        return self.parse_text_to_nodes("\n".join(lines), allow_section_headings=True)
