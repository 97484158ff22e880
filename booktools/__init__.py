"""The book's Sphinx extension: computed numbers, the list of claims, notebooks and print."""

import os
import tempfile
from functools import partial
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from myst_nb.core.execute.inline import ModifiedNotebookClient
from sphinx.application import Sphinx

from . import claims, latex, notebooks, values


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove the scripts for live kernels, which are unused and fail offline."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    # Anything that a cell writes to standard error fails the build, so silence progress
    # bars, and let matplotlib announce its font cache here.
    os.environ["TQDM_DISABLE"] = "1"
    import matplotlib.font_manager  # noqa: F401

    # myst-nb's own merging of printed lines would leave duplicates in the notebooks.
    ModifiedNotebookClient.coalesce_streams = True
    if os.name == "posix":  # reach kernels through private sockets; over TCP each one warns
        sockets = tempfile.TemporaryDirectory()
        manager = partial(AsyncKernelManager, transport="ipc", ip=f"{sockets.name}/kernel")
        ModifiedNotebookClient.kernel_manager_class = manager
        app.connect("build-finished", lambda *_: sockets.cleanup())

    app.add_role("value", values.ValueRole())
    app.add_directive("claims", claims.ClaimsDirective)
    app.add_post_transform(latex.TitledBoxes)
    app.add_post_transform(latex.MissingAnchors)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", notebooks.add_student_button, priority=900)
    app.connect("build-finished", notebooks.write_all)
    return {"parallel_read_safe": False}
