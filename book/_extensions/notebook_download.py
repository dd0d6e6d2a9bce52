"""Offer each page's executed notebook. The theme does so only beside a link to a cloud service."""

from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from reproductions.handouts import for_jupyter, quoted_values


def offer_notebook(app: Sphinx, page: str, _template: str, context: dict, _tree: Any) -> None:
    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")
    if executed.exists():
        offered = Path(app.outdir, "_sources", f"{page}.ipynb")
        offered.parent.mkdir(parents=True, exist_ok=True)
        notebook = nbformat.read(executed, 4)
        nbformat.write(for_jupyter(notebook, quoted_values(notebook)), offered)
        context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> dict[str, bool]:
    # Before the theme draws its buttons.
    app.connect("html-page-context", offer_notebook, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
