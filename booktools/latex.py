"""Mend the theorem and proof boxes for print, where they would have an empty title bar."""

from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform

from .notebooks import label_names


class TitledBoxes(SphinxPostTransform):
    """Replace sphinx-proof's boxes by ordinary titled ones."""

    formats = ("latex",)
    default_priority = 900  # after references to the boxes have been resolved

    def run(self, **kwargs: Any) -> None:
        """Rewrite the document in place."""
        names = label_names(self.env)
        for box in list(self.document.findall(nodes.Element)):
            if "proof" not in box["classes"]:
                continue
            if "realtype" in box:
                title, content = box.children
                page = self.env.proof_list[box["label"]]["docname"]  # type: ignore[attr-defined]
                anchor = rf"\phantomsection\label{{{page}:{box['label']}}}"
                heading = nodes.title("", names[box["label"]] + title.astext())
                titled = nodes.admonition("", heading, *content.children)
                box.parent.replace(box, [nodes.raw("", anchor, format="latex"), titled])
            else:  # a proof, whose text begins with the word
                box.parent.replace(box, box.children)
