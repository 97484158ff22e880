"""What leaves the checkout: the package, the notebooks and the PDF. Run by ``make check``."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
NOTEBOOKS = ROOT / "_build" / "html" / "_sources" / "book"
CHAPTERS = sorted(
    p.stem for p in (ROOT / "book").glob("*.md") if "{code-cell}" in p.read_text("utf-8")
)
ANALYSIS = """
import importlib.util, tgdlib
data = tgdlib.datasets.load("fires")
assert "site-packages" in tgdlib.__file__ and not importlib.util.find_spec("sphinx")
tgdlib.plots.use_style()
print(round(tgdlib.fit(data).loglik, 4), tgdlib.compare(data).index[0])
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def environment(folder, *requirements):
    run(sys.executable, "-m", "venv", folder)
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", "--constraint", ROOT / "requirements.txt", *requirements)
    return python


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree's files, so that no build touches the checkout."""
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(
        ROOT / "tgdlib", folder / "tgdlib", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for arguments in ["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]:
        run("git", *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
    return environment(folder / "venv", *folder.glob("*.whl"))


@pytest.fixture(scope="module")
def reader(source, tmp_path_factory):
    """What a notebook's first cell asks for, and the least of Jupyter that can run it."""
    folder = tmp_path_factory.mktemp("reader")
    return environment(folder, f"{source}[notebooks]", "ipykernel", "nbclient")


@pytest.mark.install
def test_a_wheel_works_elsewhere(from_wheel, tmp_path):
    assert run(from_wheel, "-c", ANALYSIS, cwd=tmp_path) == "-339.3538 tgd\n"


@pytest.mark.install
def test_an_install_from_git_works_elsewhere(source, tmp_path):
    python = environment(tmp_path / "venv", f"git+{source.as_uri()}")
    assert run(python, "-c", ANALYSIS, cwd=tmp_path) == "-339.3538 tgd\n"


@pytest.mark.install
def test_the_cache_is_used_but_not_needed(from_wheel, tmp_path):
    script = "import tgdlib; print(tgdlib.fit([3] * 10).alpha); from tgdlib._kernels import batch; "
    script += "print(len(batch.mle_rows.stats.cache_hits))"
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    run(from_wheel, "-c", script, cwd=tmp_path, env=env)
    assert run(from_wheel, "-c", script, cwd=tmp_path, env=env).split() == ["-1.0", "1"]

    # Permissions do not stop root, but a file where a folder should be stops everyone.
    (cache,) = from_wheel.parent.parent.glob("lib/*/site-packages/tgdlib/_kernels/__pycache__")
    shutil.rmtree(cache)
    cache.touch()
    env |= {"HOME": str(cache), "XDG_CACHE_HOME": str(cache)}
    assert run(from_wheel, "-c", script, cwd=tmp_path, env=env).split() == ["-1.0", "0"]


def text_of(name):
    cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"]


@pytest.mark.built
@pytest.mark.parametrize("name", CHAPTERS)
def test_notebooks_are_plain_and_the_students_have_no_solutions(name):
    full, student = text_of(name), text_of(f"{name}-student")
    assert 'pip install ".[notebooks]"' in full[0]
    assert not re.search(r"\{[\w:-]+\}`|:::|```\{|^\(\S+\)=|^:\w+:|\$\$ \(", "\n".join(full), re.M)
    exercises = (ROOT / "book" / f"{name}.md").read_text("utf-8").count("{exercise}")
    assert "".join(full).count("**Solution to") == "".join(student).count("**Exercise") == exercises
    assert "Solution" not in "".join(student) and set(student) <= set(full)


@pytest.mark.built
@pytest.mark.parametrize("variant", ["", "-student"])
@pytest.mark.parametrize("name", CHAPTERS)
def test_notebooks_run_outside_the_checkout(reader, name, variant, tmp_path):
    notebook = shutil.copy(NOTEBOOKS / f"{name}{variant}.ipynb", tmp_path)
    env = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    run(reader.parent / "jupyter-execute", notebook, cwd=tmp_path, env=env)


@pytest.mark.built
def test_the_pdf_is_whole_and_nothing_is_clipped():
    log = (ROOT / "_build/print/_build/latex/tgd-book.log").read_text(errors="replace")
    assert not re.findall(r"Missing character.*|.*(?:undefined|multiply defined).*", log)
    overhangs = re.findall(r"Overfull \\hbox \(([\d.]+)pt.*", log)
    assert [points for points in overhangs if float(points) > 10] == []
    text = " ".join(run("pdftotext", "-layout", ROOT / "_build" / "tgd-book.pdf", "-").split())
    assert " 1.1 Bending a distribution" in text  # numbered as the exercises and theorems are
    for phrase in "Theorem 2.1", "Exercise 12.2", "Claim by claim", "Bibliography":
        assert phrase.lower() in text.lower()
