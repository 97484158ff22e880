"""Rewrite the MyST that the chapters use as Markdown that plain JupyterLab renders."""

import re
from collections.abc import Iterator, Mapping

_BOX = re.compile(
    r"^:::\{(?P<kind>[\w:-]+)\} ?(?P<title>.*)\n(?P<options>(:\w+:.*\n)*)(?P<body>(.*\n)*?):::$",
    re.M,
)
_BOXES = {"admonition", "exercise", "prf:theorem", "prf:corollary", "prf:remark", "prf:proof"}
SOLUTION_START, SOLUTION_END = "<!-- solution -->", "<!-- end of solution -->"


def plain(text: str, values: Iterator[str], names: Mapping[str, str]) -> str:
    """Convert one cell; ``names`` maps a label to its name in the book, as "Figure 2.1".

    Markup that is not handled here raises an error, so that none reaches a notebook.
    """

    def role(match: re.Match[str]) -> str:
        if match[1] == "value":
            return next(values)
        if match[1] == "eq":
            return f"({names[match[2]]})"
        return names[match[2]] if match[1] in ("numref", "prf:ref") else match[0]

    def box(match: re.Match[str]) -> str:
        kind, title, body = match["kind"], match["title"], match["body"].strip()
        if kind == "solution-start":
            return f"{SOLUTION_START}\n\n**Solution to {names[title]}**"
        if kind == "solution-end":
            return SOLUTION_END
        if kind not in _BOXES:
            return match[0]
        if label := re.search(r":label: (\S+)", match["options"]):
            title = f"{names[label[1]]} ({title})" if title else names[label[1]]
        quoted = f"**{title or 'Proof'}**\n\n{body}"
        # A quotation sets the box off, but its marks would break displayed maths.
        return quoted if "$$" in body else "\n".join(f"> {x}".rstrip() for x in quoted.split("\n"))

    text = re.sub(r"\{([\w:]+)\}`([^`]+)`", role, text)
    text = _BOX.sub(box, text)
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.M)
    text = re.sub(r"^\$\$ \(([\w-]+)\)$", lambda m: f"\\tag{{{names[m[1]]}}}\n$$", text, flags=re.M)
    # A notebook may be downloaded alone, so links within the book become plain words.
    text = re.sub(r"\[([^\[\]]+)\]\((#[\w-]+|[\w-]+\.md)\)", r"\1", text)
    if left := re.search(r"\{[\w:]+\}`|^:::|```\{|\]\(#|\.md\)", text, re.M):
        raise ValueError(f"MyST that a notebook cannot show: {text[left.start() :][:80]!r}")
    return text.strip()
