"""The tables of `ingest` and `validate`."""

from cedant.schemas.fields import FACTOR, INPUTS, FieldKind
from cedant.schemas.table import CLAIM_ID, FILE, INPUT, ORIGIN, ROW, SEGMENT, VALUATION, Column, Kind, Table, worded

_KINDS: dict[FieldKind, Kind] = {
    "text": "text",
    "amount": "amount",
    "number": "number",
    "rate": "number",
    "start": "date",
    "end": "date",
    "status": "text",
}

_LEVEL = Column("text", "For each rating factor: the level.")


def _ingested(kind: str) -> Table:
    """The table of one kind of input as it is read, with an optional column for each of its fields."""
    columns = {"file": FILE, "row": ROW}
    for name, field in INPUTS[kind].fields.items():
        columns[name] = Column(_KINDS[field.kind], field.about, null="empty or unreadable", optional=True)
    if kind == "rating":
        columns[f"{FACTOR}*"] = _LEVEL.or_null("empty or unreadable")
    about = f"{INPUTS[kind].about} The rows as read, with the fields that the file has."
    return Table(f"ingest/{kind}", about, columns, bulky=True)


INGESTED = {kind: _ingested(kind) for kind in INPUTS}


def _as_ingested(kind: str, *names: str) -> dict[str, Column]:
    """The columns that validation leaves as they were read."""
    return {name: INGESTED[kind].columns[name] for name in names}


FILES = Table(
    "ingest/files",
    "Each file read, with its row counts.",
    {
        "input": INPUT,
        "file": FILE,
        "sha256": Column("text", "The digest of its bytes."),
        "rows": Column("integer", "Rows below the header."),
        "skipped": Column("integer", "Those of them listed in `ingest/skipped`."),
    },
)

DETECTED = Table(
    "ingest/detected",
    "How each file was read.",
    {
        "input": INPUT,
        "file": FILE,
        **worded("what", "Such as the encoding, the separator or a field's column."),
        **worded("value", "What was found or given."),
    },
)

SKIPPED = Table(
    "ingest/skipped",
    "The rows that are not data.",
    {
        "input": INPUT,
        "file": FILE,
        "row": ROW,
        "why": Column("text", "`title`, `blank`, `header`, `total`, `note` or `filter`."),
        "text": Column("text", "What the row holds.", null="a blank or filtered row"),
    },
    bulky=True,
)

_PROBLEM = {
    "input": INPUT,
    "file": FILE,
    "row": ROW.or_null("the problem is a row that is not there"),
    "field": Column("text", "The field."),
    "column": Column("text", "Its header in the file."),
    "value": Column("text", "The value.", null="there is none"),
    **worded("problem", "What is wrong."),
    **worded("remedy", "What to do about it."),
}

UNREADABLE = Table("ingest/unreadable", "The cells that could not be read; `validate` refuses them.", _PROBLEM)

REJECTED = Table(
    "rejected/rows",
    "Every problem that stopped the run. Stored only when the data is refused.",
    _PROBLEM | {"record": Column("text", "The row's fields, as read.", null="there is no such row")},
)

_BOUNDS = {name: INGESTED["losses"].columns[name].or_null("it has none") for name in ("limit", "threshold")}

CLAIMS = Table(
    "validate/claims",
    "Each claim at each date that the file gives, in order. Amounts are in the closing's currency. Later rows are "
    "kept.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "valuation": VALUATION,
        "paid": Column("amount", "Cumulative paid."),
        "outstanding": Column("amount", "The case reserve.", optional=True),
        "recoveries": Column("amount", "Cumulative recoveries.", optional=True),
        "reported": Column("date", "When it was reported.", null="not given", optional=True),
        "underwritten": Column("date", "When its policy was written.", null="not given", optional=True),
        "status": Column("text", "`open` or `closed`.", null="not given", optional=True),
        "event_id": Column("text", "The accident.", null="the claim stands alone", optional=True),
        "currency": Column("text", "The currency that it was given in.", null="the closing's", optional=True),
        **_BOUNDS,
        "file": FILE,
        "row": ROW,
    },
    bulky=True,
)

LOSSES = Table(
    "validate/losses",
    "The listed losses.",
    {
        "segment": SEGMENT,
        "claim_id": CLAIM_ID,
        "origin": ORIGIN,
        "amount": Column("amount", "The nominal cost."),
        **_BOUNDS,
        "file": FILE,
        "row": ROW,
    },
    key=("segment", "claim_id"),
)

TRIANGLES = Table(
    "validate/triangles",
    "Each cell that the triangle files give. Cells after the valuation date are kept.",
    {
        "segment": SEGMENT,
        "measure": Column("text", "The field of the amount, such as `paid`, `count` or `premium`."),
        "currency": Column("text", "The currency that it was given in.", null="the closing's", optional=True),
        "origin": ORIGIN,
        "valuation": VALUATION,
        "value": Column(
            "amount", "In the closing's currency. Payments are incremental if the input is.", null="the cell is unknown"
        ),
        "file": FILE,
        "row": ROW,
    },
    bulky=True,
)

PREMIUMS = Table(
    "validate/premiums",
    "Premium by origin.",
    {"segment": SEGMENT, "origin": ORIGIN, "premium": Column("amount", "The premium.")},
    key=("segment", "origin"),
)

COST_INDEX = Table(
    "validate/cost_index",
    "The cost index, as yearly levels with no gap.",
    {
        "segment": SEGMENT.or_null("it serves every segment"),
        "component": Column("text", "The part of a composite index.", optional=True),
        "period": Column("date", "First day of the year."),
        "value": Column("number", "The level.", minimum=0),
    },
)

EXPOSURE = Table(
    "validate/exposure",
    "Exposure by origin year, with no gap.",
    {
        "segment": SEGMENT.or_null("it serves every segment"),
        "origin": ORIGIN,
        "exposure": Column("number", "The volume of business.", minimum=0),
    },
)

FREQUENCY_INDEX = Table(
    "validate/frequency_index",
    "National severe accidents for each vehicle, by year.",
    {
        "segment": SEGMENT.or_null("it serves every segment"),
        "origin": ORIGIN,
        "value": Column("number", "The ratio.", minimum=0),
    },
)

LIFE_TABLES = Table(
    "validate/life_tables",
    "Life tables, with no gap.",
    {
        "table": Column("text", "The table's name; `all` when the file gives none."),
        "age": Column("integer", "In years.", minimum=0),
        "survivors": Column("number", "l(x).", minimum=0),
    },
    key=("table", "age"),
)

CURVE = Table(
    "validate/curve",
    "The risk-free curve.",
    {
        "maturity": Column("number", "In years.", minimum=0),
        "rate": Column("number", "The yearly spot rate."),
        "valuation": Column("date", "The curve's date.", null="not given", optional=True),
    },
    key=("maturity",),
)

IFRS17_CURVE = Table("validate/ifrs17_curve", "The curve for IFRS 17.", CURVE.columns, key=CURVE.key)

ANNUITIES = Table(
    "validate/annuities",
    "Annuities in payment.",
    {
        "segment": SEGMENT,
        "origin": ORIGIN,
        "birth": Column("date", "The annuitant's birth."),
        "amount": Column("amount", "The yearly instalment."),
    }
    | _as_ingested("annuities", "table", "first_year", "last_year", "revaluation")
    | {"file": FILE, "row": ROW},
)

POLICIES = Table(
    "validate/policies",
    "Premiums written.",
    {
        "segment": SEGMENT,
        "start": Column("date", "The first day of cover."),
        "end": INGESTED["policies"].columns["end"],
        "premium": Column("amount", "The premium written."),
    },
    bulky=True,
)

RATING = Table(
    "validate/rating",
    "The experience behind a tariff.",
    {
        "segment": SEGMENT,
        f"{FACTOR}*": _LEVEL,
        "exposure": Column("amount", "The exposure."),
        "cost": Column("amount", "The cost of claims."),
    },
    bulky=True,
)

CONTROLS = Table(
    "validate/controls",
    "Row counts and control totals, from the source to the validated table. The run stops if one does not agree.",
    {
        "input": INPUT,
        "measure": Column("text", "`file rows`, `records`, or the field summed."),
        "source": Column("number", "In the rows read."),
        "set_aside": Column("number", "Skipped, set aside or merged; negative where a record gives several rows."),
        "validated": Column("number", "In the validated table."),
    },
)

ALLOCATION_KEYS = Table(
    "validate/allocation",
    "The keys to finer segments.",
    {
        "segment": SEGMENT,
        "subsegment": Column("text", "The finer segment."),
        "origin": Column("date", "First day of the origin period.", null="it is for all", optional=True),
        "weight": Column("number", "Its key.", minimum=0),
        "outstanding": Column("amount", "Its case reserves.", optional=True),
    },
)


RISK_PROFILE = Table(
    "validate/risk_profile",
    "Premium by sum insured.",
    {
        "segment": SEGMENT.or_null("it serves every segment"),
        "sum_insured": Column("amount", "That of one risk."),
        "premium": Column("amount", "That of all the row's risks."),
    }
    | _as_ingested("risk_profile", "pml", "loss_ratio", "c"),
    bulky=True,
)

EVENT_LOSSES = Table(
    "validate/event_losses",
    "The event loss table.",
    {"segment": SEGMENT, "rate": Column("number", "Times a year."), "mean": Column("amount", "The mean loss.")}
    | _as_ingested(
        "event_losses", "event_id", "deviation", "independent_deviation", "correlated_deviation", "exposure"
    ),
    bulky=True,
)

YEAR_LOSSES = Table(
    "validate/year_losses",
    "The year loss table, by segment and year.",
    {"segment": SEGMENT, "year": Column("number", "The year's number."), "amount": Column("amount", "The loss.")}
    | _as_ingested("year_losses", "event_id", "day"),
    bulky=True,
)
