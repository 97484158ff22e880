"""The book's Sphinx extension: computed numbers, the list of claims, notebooks and print."""

from typing import Any

from sphinx.application import Sphinx

from . import cells, claims, latex, notebooks, tables, values


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove the scripts for live kernels, which are unused and fail offline."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    cells.setup(app)
    app.add_transform(tables.TypesetTables)
    app.add_role("value", values.ValueRole())
    app.add_directive("claims", claims.ClaimsDirective)
    app.add_post_transform(latex.TitledBoxes)
    app.add_post_transform(latex.MissingAnchors)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", notebooks.add_student_button, priority=900)
    app.connect("build-finished", notebooks.write_all)
    return {"parallel_read_safe": False}
