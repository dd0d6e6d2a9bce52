"""Offer each page's executed notebook. The theme does so only beside a link to a cloud service."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def offer_notebook(app: Sphinx, page: str, _template: str, context: dict, _tree: Any) -> None:
    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")
    if executed.exists():
        offered = Path(app.outdir, "_sources", f"{page}.ipynb")
        offered.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(executed, offered)
        context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> dict[str, bool]:
    # Before the theme draws its buttons.
    app.connect("html-page-context", offer_notebook, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
