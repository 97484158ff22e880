"""Record what a release promises: its public names, its pickles and some of its results.

Run with the release on the path, as ``python tests/release/record.py``. The files are
written beside this one under the release's version, and ``test_04_release.py`` reads them.
"""

import importlib
import inspect
import json
import pickle
import pkgutil
from pathlib import Path

import pandas as pd

import tgdlib
from tgdlib import Counts, datasets, fit, geometric_test, simulate

METHODS = ("mle", "em", "moments", "min_distance", "proportions", "quantiles")


def parameters(function):
    """Return the name, kind and default of each parameter."""
    found = inspect.signature(function).parameters.values()
    return [
        f"{p.name} {p.kind.name} {'' if p.default is p.empty else repr(p.default)}" for p in found
    ]


def public_names():
    """Return each public name that a module defines, with its parameters if it has any."""
    names = {f"tgdlib:{name}": None for name in tgdlib.__all__}
    for info in pkgutil.iter_modules(tgdlib.__path__):
        if info.name.startswith("_"):
            continue
        module = importlib.import_module(f"tgdlib.{info.name}")
        source = "\n" + inspect.getsource(module)
        for name, value in vars(module).items():
            forms = f"def {name}(", f"class {name}(", f"class {name}:", f"{name} =", f"{name}:"
            if name.startswith("_") or not any(f"\n{form}" in source for form in forms):
                continue
            members = {name: value}
            if inspect.isclass(value):
                own = [key for key in vars(value) if key == "__init__" or key[0] != "_"]
                members |= {f"{name}.{key}": getattr(value, key) for key in own}
            for path, member in members.items():
                takes_arguments = inspect.isfunction(member) or inspect.ismethod(member)
                names[f"{module.__name__}:{path}"] = parameters(member) if takes_arguments else None
    return names


def objects():
    """Return Counts, used and unused, and a Fit by every method."""
    fires = datasets.load("fires")
    table = Counts(range(10), [237, 118, 62, 34, 20, 12, 7, 5, 3, 2])  # every method has a root
    fits = {method: fit(table, method) for method in METHODS}
    fits["traced"] = fit(fires, "em", trace=True)
    fits["boundary"] = fit(datasets.load("horse_kicks"))
    return fits | {"used": fires, "fresh": Counts.from_sample([0, 2, 0, 6])}


def results():
    """Return numbers that depend on the search and on the random streams."""
    cells = [0.3, 0.999], [-0.5, 0], 30
    tests = "lr", "score", "wald", "bootstrap", "score_absolute", "wald_smaller_q"
    fires = datasets.load("fires")
    frames = {
        "replicates": simulate.replicates(*cells, 3, rng=1),
        "estimators": simulate.estimator_study(0.6, 0.3, 50, 100, rng=2),
        "power": simulate.power_study(*cells, 40, rng=3, tests=tests).power,
        "bootstrap": geometric_test(fires, "bootstrap", replications=2999, rng=4).pvalue,
        "sets": fit(fires).confint(),
    }
    return {
        name: frame.select_dtypes("number").to_numpy(float).ravel().tolist()
        for name, value in frames.items()
        for frame in [value if isinstance(value, pd.DataFrame) else pd.DataFrame([value])]
    }


if __name__ == "__main__":
    folder, version = Path(__file__).parent, tgdlib.__version__
    saved = objects()
    (folder / f"{version}.pickle").write_bytes(pickle.dumps(saved))
    record = {"names": public_names(), "results": results()}
    record["shown"] = {name: repr(value) for name, value in saved.items()}
    lines = [
        f'"{part}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in rows.items()) + "\n}"
        for part, rows in record.items()
    ]
    (folder / f"{version}.json").write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")
