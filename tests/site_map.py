"""Where the built book and its pages are, for the tests that take a reader's path."""

import subprocess
from pathlib import Path

import yaml

ROOT = Path(__file__).parent.parent
HTML = ROOT / "_build" / "html"
_TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [_TOC["root"], *(entry["file"] for part in _TOC["parts"] for entry in part["chapters"])]
CHAPTERS = [
    entry["file"] for part in _TOC["parts"] if "numbered" in part for entry in part["chapters"]
]
WIDTHS = {"desktop": 1366, "phone": 390}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
