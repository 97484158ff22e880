import re
import subprocess
import sys
from pathlib import Path

import pytest

from booktools import markdown

PAGES = {p.stem: p.read_text("utf-8") for p in (Path(__file__).parent.parent / "book").glob("*.md")}
CHAPTERS = [name for name, text in PAGES.items() if "{code-cell}" in text and name != "index"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_ends_with_a_summary_and_solved_exercises(name):
    text = PAGES[name]
    assert re.findall(r"^## (.*)", text, re.M)[-2:] == ["Summary", "Exercises"]
    exercises = re.findall(r"^:label: (ex-\S+)", text, re.M)
    assert exercises and exercises == re.findall(
        r"\{solution-start\} (\S+)\n:class: dropdown", text
    )


@pytest.mark.parametrize("name", [*CHAPTERS, "index"])
def test_a_chapters_code_passes_ruff_and_fits_the_page(name):
    cell = r"^```\{code-cell\}.*\n(?:---\n(?:.*\n)*?---\n|(?::.*\n)*)((?:.*\n)*?)```"
    code = "".join(re.findall(cell, PAGES[name], re.M))
    # Cells import where the text needs it, and the prose uses names too.
    options = "--isolated --select E,F --ignore E402,F401 --line-length 88 -"
    command = [sys.executable, "-m", "ruff", "check", *options.split()]
    done = subprocess.run(command, input=code, capture_output=True, encoding="utf-8")
    assert code and done.returncode == 0, done.stdout


def test_myst_becomes_plain_markdown():
    source = (
        "(sec-a)=\n## A\n\nBy {eq}`eq-a` and [this](#sec-b), $q$ is {value}`q:.1f`.\n\n"
        "$$\nx\n$$ (eq-a)\n\n:::{exercise} Title\n:label: ex-a\n\nProve it.\n:::\n"
    )
    plain = markdown.plain(source, iter(["0.5"]), {"eq-a": "1.1", "ex-a": "Exercise 1.2"})
    assert plain == (
        "## A\n\nBy (1.1) and this, $q$ is 0.5.\n\n$$\nx\n\\tag{1.1}\n$$\n\n"
        "> **Exercise 1.2 (Title)**\n>\n> Prove it."
    )


@pytest.mark.parametrize("source", ["{cite}`a`", ":::{margin}\nx\n:::", "```{note}\nx\n```"])
def test_unknown_markup_stops_the_export(source):
    with pytest.raises(ValueError, match="cannot show"):
        markdown.plain(source, iter([]), {})
