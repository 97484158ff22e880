"""Tables of results as LaTeX's longtable, which repeats its header on each page.

Sphinx's own LaTeX for a heading that spans columns makes a long table far too wide.
"""

from itertools import pairwise

from docutils import nodes

_SHORT = 16  # a table of no more rows is kept on one page


def raw(text: str) -> nodes.raw:
    """Return LaTeX that is passed on as it is."""
    return nodes.raw("", text, format="latex")


def _cell(entry: nodes.entry, command: str) -> list[nodes.Node]:
    return [raw(command + "{"), *next(entry.findall(nodes.paragraph)).children, raw("}")]


def _header(rows: list[list[nodes.entry]], aligns: str) -> list[nodes.Node]:
    """Return the headings, those that span columns above a rule."""
    parts: list[nodes.Node] = [raw("\\toprule\n")]
    lowest = rows[-1]
    if len(rows) == 2:
        tall = [entry for entry in rows[0] if "morerows" in entry]
        lowest = tall + lowest
        column, rules = len(tall), ""
        parts.append(raw("&" * max(column - 1, 0)))
        for entry in rows[0][column:]:
            span = 1 + entry.get("morecols", 0)
            parts += _cell(entry, ("&" if column else "") + rf"\tgdspan{{{span}}}")
            rules += rf"\cmidrule(lr){{{column + 1}-{column + span}}}"
            column += span
        parts.append(raw(f"\\\\*{rules}\n"))
    for i, (entry, align) in enumerate(zip(lowest, aligns, strict=True)):
        parts += _cell(entry, ("&" if i else "") + rf"\tgdheading{align}")
    return [*parts, raw("\\\\*\\midrule\n")]


def _repeat_labels(body: list[list[nodes.entry]]) -> None:
    """Label every row in full, since any of them may be the first on its page."""
    for above, row in pairwise(body):
        for i, entry in enumerate(row):
            if entry.astext():
                break
            row[i] = above[i].deepcopy()


def longtable(table: nodes.table, label: str) -> nodes.inline:
    """Return a typeset table, with its caption and label, as LaTeX."""
    head, body = (
        [list(row.findall(nodes.entry)) for row in part.findall(nodes.row)]
        for part in (next(table.findall(nodes.thead)), next(table.findall(nodes.tbody)))
    )
    aligns = "".join("l" if "text-left" in entry["classes"] else "r" for entry in body[0])
    if len(body) > _SHORT:
        _repeat_labels(body)
    header = _header(head, aligns)
    parts = [
        raw(f"\n\n\\begin{{tgdtable}}{{{aligns}}}\n\\caption{{"),
        *next(table.findall(nodes.title)).children,
        raw(f"}}\\label{{{label}}}\\\\*\n"),
        *header,
        raw("\\endfirsthead\n\\caption[]{Continued.}\\\\*\n"),
        *(part.deepcopy() for part in header),
        raw("\\endhead\n\\bottomrule\n\\endfoot\n"),
    ]
    for number, row in enumerate(body, 1):
        for i, (entry, align) in enumerate(zip(row, aligns, strict=True)):
            parts += _cell(entry, ("&" if i else "") + (r"\tgdwords" if align == "l" else ""))
        may_break = len(body) > _SHORT and 4 <= number <= len(body) - 4
        parts.append(raw("\\\\\n" if may_break else "\\\\*\n"))
    return nodes.inline("", "", *parts, raw("\\end{tgdtable}\n\n"))
