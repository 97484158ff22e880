"""Write each executed chapter as two plain notebooks: with solutions, and for students."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode, v4
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from . import markdown, values

INSTALL = (
    "This notebook is a chapter of *The Transmuted Geometric Distribution* (text CC BY 4.0, code "
    "MIT). It needs `tgdlib` with its `notebooks` extra. In a copy of the book's source, run\n\n"
    '    pip install ".[notebooks]"\n\n'
    "Numbers in the text are those of the book's build, and do not follow your edits."
)


def label_names(env: BuildEnvironment) -> dict[str, str]:
    """Map each label to what the book calls it."""
    names = {}
    for kinds in env.toc_fignumbers.values():
        for kind, numbers in kinds.items():
            for label, parts in numbers.items():
                number = ".".join(map(str, parts))
                if kind == "displaymath":
                    names[label.removeprefix("equation-")] = number
                else:
                    names[label] = f"{kind.capitalize()} {number}"
    return names


def _cells(
    executed: NotebookNode, numbers: Iterator[str], names: dict[str, str]
) -> Iterator[tuple[NotebookNode, bool]]:
    """Yield plain cells, each with whether it belongs to a solution."""
    solving = False
    marks = f"({markdown.SOLUTION_START}|{markdown.SOLUTION_END})"
    for cell in executed.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown":
            for part in re.split(marks, markdown.plain(cell.source, numbers, names)):
                if re.fullmatch(marks, part):
                    solving = part == markdown.SOLUTION_START
                elif part.strip():
                    yield v4.new_markdown_cell(part.strip()), solving
        elif "remove-input" not in tags:  # which marks a chapter's checks on its own prose
            figure = cell.metadata.get("mystnb", {}).get("figure")
            cell.metadata = {"jupyter": {"source_hidden": True}} if "hide-input" in tags else {}
            yield cell, solving
            if figure:
                caption = f"**{names[figure['name']]}.** {figure['caption']}"
                yield v4.new_markdown_cell(markdown.plain(caption, numbers, names)), solving


def write_all(app: Sphinx, error: Exception | None) -> None:
    """Write the notebooks beside the HTML, where its download buttons point."""
    if error or app.builder.name != "html":
        return
    build, names = Path(app.outdir).parent, label_names(app.env)
    for path in sorted((build / "jupyter_execute" / "book").glob("*.ipynb")):
        executed = nbformat.read(path, 4)
        numbers = iter(values.recorded(app.env, f"book/{path.stem}"))
        full, student = [v4.new_markdown_cell(INSTALL)], [v4.new_markdown_cell(INSTALL)]
        was_solving = False
        for cell, solving in _cells(executed, numbers, names):
            full.append(cell)
            if not solving:
                student.append(cell)
            elif not was_solving:
                student.append(v4.new_code_cell("# Your work"))
            was_solving = solving
        metadata = {key: executed.metadata[key] for key in ("kernelspec", "language_info")}
        for cells, name in (full, path.name), (student, f"{path.stem}-student.ipynb"):
            notebook = v4.new_notebook(cells=cells, metadata=metadata)
            nbformat.write(notebook, Path(app.outdir) / "_sources" / "book" / name)


def add_student_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Offer the student notebook in a chapter's download menu."""
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons" and context.get("ipynb_source"):
            full = group["buttons"][0]
            student = {
                "url": full["url"].replace(".ipynb", "-student.ipynb"),
                "text": "student .ipynb",
                "tooltip": "Download the notebook without solutions",
                "label": "download-student-button",
            }
            group["buttons"].insert(1, full | student)
