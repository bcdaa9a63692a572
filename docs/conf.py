"""Sphinx builds the manual from the root of the checkout, so links read the same in both."""

import logging
import re
from pathlib import Path
from posixpath import normpath
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import bayesdisc

project = html_title = "bayesdisc"
release = bayesdisc.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/**.md",
    "docs/**.rst",
    "analyses/notebooks/*.ipynb",
    "analyses/*/*.md",
]
exclude_patterns = ["analyses/runs"]
html_theme = "furo"
html_static_path = html_css_files = ["style.css"]
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_dmath_allow_digits = False
html_math_renderer = "mathml"
myst_heading_anchors = 4
nb_execution_mode = "off"  # `make notebooks` runs them
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

PARTS = (
    "docs/start",
    "docs/guides",
    "docs/models",
    "docs/evidence",
    "docs/reference",
    "docs/developers",
    "analyses",
)

for library in ("arviz", "pytensor"):  # they chatter as autodoc imports them
    logging.getLogger(library).setLevel(logging.WARNING)


def toctree(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar has a part for each folder, with its pages in the order of docs/index.md."""
    if page != root_doc:
        return
    contents = (Path(__file__).parent / "index.md").read_text("utf-8")
    listed = [normpath(f"docs/{each}") for each in re.findall(r"\]\((\S+)\.\w+\)", contents)]
    pages = dict.fromkeys([*listed, *sorted(app.env.found_docs)])
    source[0] += toctree("Contents", ["docs/index"])
    for folder in PARTS:
        entries = [each for each in pages if each.startswith(f"{folder}/")]
        source[0] += toctree(Path(folder).name.title(), entries)


def unlink_folders(app: Sphinx, tree: nodes.document) -> None:
    """A folder has no page. Its name stays as text."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(tree.findall(addnodes.pending_xref)):
        if link["reftype"] == "myst" and link["reftarget"] and (here / link["reftarget"]).is_dir():
            link.replace_self(link.children)


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers typeset MathML themselves, whereas Sphinx's MathJax needs the network."""
    block = isinstance(node, nodes.math_block)
    # An empty operand gives a sign at the start of an aligned column its usual spacing.
    mathml = tex2mathml(node.astext().replace("&", "&{}"), as_block=block)
    writer.body.append(f'<div class="equation">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_contents)
    app.connect("doctree-read", unlink_folders)
    return {"parallel_read_safe": True}
