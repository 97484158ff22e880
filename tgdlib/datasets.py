"""The data sets of the book, and the tables that the paper prints."""

from pathlib import Path

import pandas as pd

from . import _checks
from .counts import Counts

__all__ = ["load", "names", "path", "printed"]

_HEALTH_SURVEY = "Doctor visits in two weeks, 1977-78 Australian Health Survey"
_SOURCES = {
    "fires": "Forest fires in Greece, 1998, as printed by Chakraborty and Bhati.",
    "doctor_visits": f"{_HEALTH_SURVEY}, as printed by Chakraborty and Bhati: 5 means 5 or more.",
    "doctor_visits_full": f"{_HEALTH_SURVEY} (Cameron and Trivedi, 1986; R's AER::DoctorVisits).",
    "horse_kicks": "Deaths by horse kick per corps and year (von Bortkiewicz, 1898; "
    "R's vcd::HorseKicks).",
    "federalist_may": "Uses of 'may' per block of text (Mosteller and Wallace; "
    "R's vcd::Federalist).",
    "randhie_mdvis": "Outpatient visits (RAND Health Insurance Experiment; "
    "statsmodels.datasets.randhie).",
    "strikes": "Lengths in days, from 1 up, of strikes in US manufacturing (Bureau of Labor "
    "Statistics; Kennan, 1985; statsmodels.datasets.strikes).",
}
_PRINTED = ("estimators", "power", "statistics", "models")
_FOLDER = Path(__file__).parent / "data"


def names() -> list[str]:
    """Return the names that `load` accepts."""
    return list(_SOURCES)


def path(name: str) -> Path:
    """Return the CSV file of a data set, to try `read_counts` on."""
    _checks.one_of(name, _SOURCES, "name")
    return _FOLDER / f"{name}.csv"


def load(name: str) -> Counts:
    """Return a data set, with its credit in ``.source``.

    Parameters
    ----------
    name : str
        ``"fires"``, ``"doctor_visits"`` (as printed, with 5 for "5 or more"),
        ``"doctor_visits_full"``, ``"horse_kicks"``, ``"federalist_may"``,
        ``"randhie_mdvis"`` or ``"strikes"``.
    """
    table = pd.read_csv(path(name))
    return Counts(table["value"], table["frequency"], source=_SOURCES[name])


def printed(name: str) -> pd.DataFrame:
    """Return figures exactly as Chakraborty and Bhati print them, errors included.

    Parameters
    ----------
    name : str
        ``"estimators"`` (Tables 1 and 2), ``"power"`` (Tables 3 and 4),
        ``"statistics"`` (Table 5) or ``"models"`` (Table 6).
    """
    _checks.one_of(name, _PRINTED, "name")
    return pd.read_csv(_FOLDER / f"printed_{name}.csv")
