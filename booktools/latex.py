"""Mend what the LaTeX builder gets wrong: theorem boxes, and some cross-references."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform

from .notebooks import label_names


def _anchor(page: str, label: str) -> nodes.raw:
    return nodes.raw("", rf"\phantomsection\label{{{page}:{label}}}", format="latex")


class TitledBoxes(SphinxPostTransform):
    """Replace sphinx-proof's boxes, whose title bar would be empty, by ordinary ones."""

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
                heading = nodes.title("", names[box["label"]] + title.astext())
                titled = nodes.admonition("", heading, *content.children)
                box.parent.replace(box, [_anchor(page, box["label"]), titled])
            else:  # a proof, whose text begins with the word
                box.parent.replace(box, box.children)


class MissingAnchors(SphinxPostTransform):
    """Make links to labelled paragraphs and to other chapters' exercises resolve."""

    formats = ("latex",)
    default_priority = 900

    def run(self, **kwargs: Any) -> None:
        """Rewrite the document in place."""
        for page in self.document.findall(addnodes.start_of_file):
            for paragraph in page.findall(nodes.paragraph):
                labels = [x for x in paragraph["ids"] if not x.startswith("module-")]  # have theirs
                paragraph[:0] = [_anchor(page["docname"], label) for label in labels]
        names = label_names(self.env)
        for link in list(self.document.findall(addnodes.number_reference)):
            label = link.get("refuri", "").partition("#")[2]
            if names.get(label, "").startswith("Exercise"):
                target = rf"\hyperref[exercise:{label}]{{{names[label]}}}"
                link.parent.replace(link, nodes.raw("", target, format="latex"))
