"""The ``value`` role, which puts a computed number into the prose.

Its text is the inside of an f-string field, as in {value}`fit.q:.3f`, and it is
evaluated in the chapter's kernel after the cells above it.
"""

import ast
import re

from docutils import nodes
from myst_nb.core.variables import RetrievalError
from myst_nb.ext.eval import retrieve_eval_data
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxRole


def recorded(env: BuildEnvironment, page: str) -> list[str]:
    """Return a page's values in order, which its notebooks need."""
    return env.metadata[page].setdefault("computed_values", [])


class ValueRole(SphinxRole):
    """Evaluate an expression, and insert the result as plain text."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        """Return the text, or stop the build."""
        try:
            (output,) = retrieve_eval_data(self.inliner.document, f"f'''{{{self.text}}}'''")
        except RetrievalError as error:
            raise ExtensionError(f"{self.get_location()}: {self.text}: {error}") from error
        text = re.sub(
            r"(?<!\w)-(?=\d)", "\N{MINUS SIGN}", ast.literal_eval(output.data["text/plain"])
        )
        recorded(self.env, self.env.docname).append(text)
        return [nodes.Text(text)], []
