"""Parameters that several methodologies share."""

from __future__ import annotations

from pathlib import Path

from ..algorithms.parameters import Output, flag, integer, path, rows
from ..schemas import Field, Schema

WORKING = Schema(
    "a figure",
    Field("figure", "", "Its id, with its scope: err_net[period=1]."),
    Field("label", "", "What it is, in words."),
    Field("value", "as in unit", "Its value."),
    Field("unit", "", "The unit of its value."),
    Field("methodology", "", "The methodology that it was computed under."),
    Field("reference", "", "The equation or section that defines it."),
    Field("formula", "", "How it was computed from other figures. An input has none."),
    Field("inputs", "", "The ids of those figures, as a JSON list."),
    Field("origin", "", "For an input, the file and row or the setting that it came from."),
    Field("caveat", "", "For a figure of the credits, what marks them."),
)
_DEPARTURE = Field(
    "departure", "", "How the result departs from the methodology, if it does.", optional=True
)
_DIFFERENCES = Schema(
    "an issued figure that a recomputation would change",
    Field("year", "", "The issued year."),
    Field("stratum", "", "The stratum, if the figure is one stratum's."),
    Field(
        "weight_term", "", "Under VM0045, the form of Equation 32, if the figure is for one form."
    ),
    Field("figure", "", "The figure's name, as in the working."),
    Field("value_issued", "the figure's own", "Its value when it was issued."),
    Field("value_now", "the figure's own", "Its value from the present inputs."),
    Field("difference", "the figure's own", "The present value less the issued one."),
    _DEPARTURE,
)
_CAVEAT = Field("caveat", "", "Blank, or what marks the credits.")
ACCOUNT = Schema(
    "a reporting period, or a year under VM0045",
    Field("period", "", "Under ACR, the period's number.", optional=True),
    Field("year", "", "Under VM0045 and the Reserve, the year.", optional=True),
    Field("issued", "", "Whether it is issued, and so locked."),
    Field("net_credits", "tCO2e", "The net credits that were issued, or can be."),
    Field("buffer", "tCO2e", "Its contribution to the registry's buffer."),
    Field("reversal", "tCO2e", "Its reversal."),
    Field("reversal_unintentional", "tCO2e", "The part that natural disturbances explain."),
    Field("reversal_intentional", "tCO2e", "The rest of the reversal."),
    Field("buffer_balance", "tCO2e", "All contributions so far, less unintentional reversals."),
    _CAVEAT,
    _DEPARTURE,
)
_REGISTRY = Schema(
    "a period or vintage whose figure from the registry was given",
    Field("of", "", "Whether it is a period, a year or a vintage."),
    Field("number", "", "Its number."),
    Field("issued", "", "Whether it is locked as issued here."),
    Field("registry_credits", "tCO2e", "The net credits that the registry issued."),
    Field("net_credits", "tCO2e", "Ours."),
    Field("difference", "tCO2e", "Ours less the registry's."),
    Field("agrees", "", "Whether they differ only by rounding to whole credits."),
    _CAVEAT,
    _DEPARTURE,
)
ACCOUNT_OUTPUTS = (
    Output("account_output", "Reversals and the buffer account", schema=ACCOUNT),
    Output("registry_output", "Differences from the registry", schema=_REGISTRY),
)
ISSUANCE_OUTPUTS = (
    Output("differences", "Differences from issued years", schema=_DIFFERENCES),
    Output("store", "Store of issued years", "file", suffix="json"),
)
CAVEAT = Output("caveat", "What undoes the credits", "text")
ISSUED_STORE = {"frozen": "credits_store.json"}


class IssuanceTerms:
    """The settings about issuance that every ledger has."""

    issued_together: bool = flag(
        "The first issuance covered all those periods at once",
        False,
        advanced=True,
        help="A loss among them is then netted against their gains. Otherwise, with no store yet, "
        "each counts as issued alone.",
    )
    registry_credits: tuple[tuple[str, ...], ...] = rows(
        "Credits that the registry issued",
        options=("Period or vintage", "Net credits"),
        help="After the buffer. They are compared with ours, and change nothing.",
    )


class IssuedYears(IssuanceTerms):
    """The settings that lock the issued years of a ledger that goes by years."""

    issued_through: int | None = integer(
        "Last year that has been issued",
        help="As in the year column of the credits. It and those before it are locked. Once it is "
        "given, 0 included, a loss in the later years is netted against their gains.",
    )
    frozen: Path | None = path(
        "Issued years", advanced=True, help="The store that an earlier run wrote."
    )
