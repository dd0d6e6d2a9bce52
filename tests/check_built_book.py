"""Check a built book: each page offers its notebook, and loads nothing from the network."""

import json
import sys
from pathlib import Path

from bs4 import BeautifulSoup


def faults(page):
    html = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    offered = [link["href"] for link in html.select("a[href$='.ipynb']")]
    if not offered or not json.loads((page.parent / offered[0]).read_bytes())["cells"]:
        yield "no notebook to download"
    elif b"[computed in the book]" in (page.parent / offered[0]).read_bytes():
        yield "its notebook lacks a computed number"
    for tag in html.select("script[src], img[src], link[rel=stylesheet]"):
        address = (tag.get("src") or tag["href"]).partition("?")[0]
        if not address.startswith("data:") and not (page.parent / address).is_file():
            yield f"{address} is not part of the book"
    if html.select(".math") and not html.select("script[src*='mathjax']"):
        yield "mathematics without MathJax"
    for image in html.select("article img"):
        if image.get("alt", "").endswith(".png") or not image.get("alt"):
            yield f"{image['src']} has no alt text"


if __name__ == "__main__":
    pages = sorted(Path(sys.argv[1], "book").rglob("*.html"))
    found = [f"{page}: {fault}" for page in pages for fault in faults(page)]
    if found or not pages:
        sys.exit("\n".join(found) or "No page was built.")
    print(f"{len(pages)} pages checked. Open {Path(sys.argv[1], 'index.html')}")
