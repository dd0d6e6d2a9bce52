"""The extension that runs pages in parallel, on a book of two pages."""

import subprocess
import sys
from pathlib import Path

EXTENSIONS = Path(__file__).parents[1] / "book" / "_extensions"
CONFIG = f"""
import sys
sys.path.insert(0, {str(EXTENSIONS)!r})
extensions = ["myst_nb", "run_pages"]
nb_execution_mode = "cache"
nb_execution_show_tb = True
"""
PAGE = """---
file_format: mystnb
orphan: true
---
# Page

```{{code-cell}}
from pathlib import Path
with open("runs", "a") as runs:
    runs.write("{0} ")
print("answer", 12 // int(Path("divisor").read_text()))
```
"""


def test_each_build_runs_each_page_once_and_a_failure_is_reported(tmp_path):
    source, out = tmp_path / "source", tmp_path / "build" / "html"
    source.mkdir()
    (source / "conf.py").write_text(CONFIG)
    for name in ("index", "other"):
        (source / f"{name}.md").write_text(PAGE.format(name))

    def build(divisor):
        (source / "divisor").write_text(str(divisor))
        (source / "runs").write_text("")
        command = [sys.executable, "-m", "sphinx", "-E", "-W", source, out]
        return subprocess.run(command, capture_output=True, text=True)

    for divisor in (3, 4):
        built = build(divisor)
        assert built.returncode == 0, built.stderr
        assert "Ran other.md" in built.stdout
        assert sorted((source / "runs").read_text().split()) == ["index", "other"]
        assert f"answer {12 // divisor}" in (out / "other.html").read_text()
    built = build(0)
    assert built.returncode != 0
    assert "ZeroDivisionError" in built.stderr
