"""The fields of each kind of input file, and the headers by which they are recognised."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

FACTOR = "factor: "  # starts the field of each rating factor

FieldKind = Literal["text", "amount", "number", "rate", "start", "end", "status"]


@dataclass(frozen=True)
class Field:
    """One field of an input. The kinds `start` and `end` read a date or a period, and keep its first or last day.

    A column is recognised by the field's own name, or by one of its `headers`, which are separated by commas. The
    `looser` headers count only in a file that has none of those.
    """

    kind: FieldKind
    about: str
    headers: str = ""
    required: bool = False
    looser: str = ""


@dataclass(frozen=True)
class Fields:
    """The fields of one kind of input. The file must have at least one field of each group in `one_of`.

    The `wide` fields may come as one column for each period.
    """

    about: str
    fields: Mapping[str, Field]
    one_of: tuple[tuple[str, ...], ...] = ()
    wide: tuple[str, ...] = ()

    @property
    def needed(self) -> list[tuple[str, ...]]:
        """The groups of fields of which a file must have one each."""
        required = [(name,) for name, field in self.fields.items() if field.required]
        return [*required, *self.one_of]

    @property
    def amounts(self) -> list[str]:
        """The fields that are amounts, which take a unit, a sign and a currency."""
        return [name for name, field in self.fields.items() if field.kind == "amount"]


_ORIGINS = (
    "origin year, origin date, origin period, accident year, accident date, accident period, ay, loss date,"
    " date of loss, loss year, occurrence year, occurrence date, survenance, année de survenance, date de survenance,"
    " exercice de survenance, période de survenance, date du sinistre, origine, année d'origine"
)
_PERIODS = "year, année, exercice, period, période, date"
_VALUATIONS = (
    "valuation date, valuation year, calendar year, calendar period, evaluation date, as at, as of, transaction date,"
    " payment date, date d'arrêté, arrêté, date d'inventaire, inventaire, année d'inventaire, année comptable,"
    " exercice comptable, date comptable, date d'évaluation, année d'évaluation, évaluation, vision, date de vision,"
    " année calendaire, date de mouvement, date de règlement, date de paiement, date d'opération"
)
_CLAIM_IDS = (
    "claim, claim number, claim no, claim ref, claim reference, sinistre, n° sinistre, numéro de sinistre,"
    " num sinistre, no sinistre, id sinistre, identifiant sinistre, référence sinistre, dossier, n° dossier, n°, id"
)
_PAID = (
    "paid amount, amount paid, cumulative paid, paid to date, paid loss, payment, payments, payé, payés, montant payé,"
    " règlement, règlements, règlements cumulés, réglé, montant réglé, paiement, paiements, paiements cumulés"
)
_OUTSTANDING = (
    "reserve, reserves, case reserve, case reserves, outstanding amount, os, suspens, provision, provisions, psap,"
    " provision dossier, provisions dossier, restant à payer, reste à payer"
)
_PREMIUMS = "premiums, earned premium, prime, primes, prime acquise, primes acquises"
_INCURRED = "incurred amount, incurred loss, total incurred, charge, charges, charge totale, coût total"
_LOOSER_ORIGINS = (
    "accident quarter, accident month, origin quarter, origin month, trimestre de survenance, mois de survenance"
)
UNDERWRITING_YEARS = (
    "underwriting year, underwriting period, underwriting quarter, uw year, uwy, uy, policy year, year of account,"
    " souscription, année de souscription, exercice de souscription"
)
_LOOSER_PAID = (
    "paid claims, claims paid, paid losses, losses paid, cum paid, cum paid loss, cumulative paid claims,"
    " cumulative paid loss, cumulative payments, total paid, sinistres payés, sinistres réglés"
)
_LOOSER_OUTSTANDING = "outstanding claims, outstanding loss, outstanding losses, case outstanding, case estimate"
_LOOSER_INCURRED = (
    "reported claims, reported loss, reported losses, incurred claims, claims incurred, incurred losses, incur loss,"
    " case incurred, charge de sinistres, charge dossier"
)
_LOOSER_COUNTS = "claim counts, reported claim count, reported claim counts, reported counts, number of claims"

SEGMENT = Field(
    "text",
    "The entity or line of business.",
    "entity, entité, line of business, lob, branche, portfolio, portefeuille, garantie",
)

VALUATION = Field(
    "end",
    "When the row's amounts were booked.",
    _VALUATIONS,
    looser="calendar quarter, calendar month, evaluation year",
)
DEVELOPMENT = Field(
    "number",
    "In place of `valuation`: the development period, from 0 or 1, or the age in months.",
    "dev, lag, development lag, age, development period, développement, année de développement, délai",
    looser="development year, development quarter, development month, dev year, dev lag, age in months",
)
RECOVERIES = Field(
    "amount",
    "Salvage and subrogation received, as a positive amount.",
    "recovery, recours",
    looser="salvage and subrogation, recours encaissés",
)
CURRENCY = Field(
    "text",
    "The currency of the row's amounts; by default the closing's.",
    "devise, monnaie",
    looser="ccy, currency code, code devise",
)

_BOUNDS = {
    "limit": Field(
        "amount",
        "The policy's limit on the claim; empty or 0 if it has none.",
        "policy limit, limite, plafond, limite de garantie, plafond de garantie",
    ),
    "threshold": Field(
        "amount",
        "The nominal amount under which it would not be listed.",
        "reporting threshold, seuil, seuil de déclaration",
    ),
}
_PERIL = Field("text", "The peril, which is a segment of its own; `catastrophe` by default.", "peril, péril")
_EVENT = Field("text", "The event's identifier.", "event, event no, événement, id événement")

_CURVE = {
    "maturity": Field("number", "In years.", "term, maturité, échéance, durée", required=True),
    "rate": Field("rate", "The yearly spot rate.", "spot rate, spot, taux, taux zéro coupon", required=True),
    "valuation": Field("end", "The curve's date.", "date"),
    "currency": replace(CURRENCY, about="The currency that the rates are for. It must be the closing's."),
}

INPUTS: dict[str, Fields] = {
    "claims": Fields(
        "Claim histories.",
        {
            "segment": SEGMENT,
            "claim_id": Field("text", "The claim's identifier.", _CLAIM_IDS, required=True),
            "origin": Field("start", "When the claim occurred.", _ORIGINS, required=True, looser=_LOOSER_ORIGINS),
            "valuation": VALUATION,
            "development": DEVELOPMENT,
            "paid": Field(
                "amount", "Paid, cumulative or incremental as `paid` says.", _PAID, required=True, looser=_LOOSER_PAID
            ),
            "outstanding": Field("amount", "The case reserve.", _OUTSTANDING, looser=_LOOSER_OUTSTANDING),
            "incurred": Field(
                "amount",
                "Cumulative paid plus outstanding; it may replace `outstanding`.",
                _INCURRED,
                looser=_LOOSER_INCURRED,
            ),
            "recoveries": RECOVERIES,
            "currency": CURRENCY,
            "reported": Field(
                "start", "When it was reported.", "report date, reporting date, déclaration, date de déclaration"
            ),
            "underwritten": Field(
                "start",
                "When its policy was written, or its building site opened.",
                "underwriting year, uwy, souscription, année de souscription, exercice de souscription, droc",
            ),
            "status": Field("status", "Open or closed.", "claim status, statut, état, état du sinistre, état dossier"),
            "event_id": Field(
                "text", "The accident that several claims share.", "event, événement, n° événement, id événement"
            ),
            **_BOUNDS,
        },
        one_of=(("valuation", "development"),),
        wide=("paid", "outstanding", "incurred", "recoveries"),
    ),
    "triangles": Fields(
        "Aggregate amounts by origin and valuation.",
        {
            "segment": SEGMENT,
            "origin": Field(
                "start",
                "The origin period.",
                f"{_ORIGINS}, year, année, exercice",
                required=True,
                looser=f"{_LOOSER_ORIGINS}, {UNDERWRITING_YEARS}",
            ),
            "valuation": VALUATION,
            "development": DEVELOPMENT,
            "paid": Field("amount", "Paid, cumulative or incremental as `paid` says.", _PAID, looser=_LOOSER_PAID),
            "outstanding": Field("amount", "Case reserves.", _OUTSTANDING, looser=_LOOSER_OUTSTANDING),
            "incurred": Field(
                "amount", "Cumulative paid plus case reserves.", f"{_INCURRED}, incur", looser=_LOOSER_INCURRED
            ),
            "recoveries": RECOVERIES,
            "count": Field(
                "number",
                "Claims reported so far.",
                "counts, claim count, nombre, nombre de sinistres",
                looser=_LOOSER_COUNTS,
            ),
            "closed_count": Field(
                "number", "Claims closed so far, for Berquist–Sherman.", "closed counts, nombre de sinistres clos"
            ),
            "new_incurred": Field("amount", "The incurred of the claims that are new in the period, for Schnieper."),
            "premium": Field("amount", "The origin's premium.", _PREMIUMS),
            "value": Field("amount", "The amount of the row's `measure`.", "values, amount, montant, valeur"),
            "measure": Field("text", "Which of the amounts above `value` is.", "mesure"),
            "currency": CURRENCY,
        },
        one_of=(("valuation", "development"), ("paid", "incurred", "count", "premium", "value")),
        wide=("paid", "outstanding", "incurred", "recoveries", "count", "value"),
    ),
    "premiums": Fields(
        "Premium by origin, for triangles that have none.",
        {
            "segment": SEGMENT,
            "origin": Field(
                "start",
                "The origin period.",
                f"{_ORIGINS}, {_PERIODS}",
                required=True,
                looser=f"{_LOOSER_ORIGINS}, {UNDERWRITING_YEARS}",
            ),
            "premium": Field("amount", "Its premium.", _PREMIUMS, required=True),
            "currency": CURRENCY,
        },
    ),
    "losses": Fields(
        "A plain list of large losses, each at its final cost.",
        {
            "segment": SEGMENT,
            "claim_id": Field("text", "The loss's identifier; by default its row.", _CLAIM_IDS),
            "origin": Field("start", "When it occurred.", f"{_ORIGINS}, {_PERIODS}", required=True),
            "amount": Field("amount", "Its cost.", f"loss, size, cost, montant, coût, {_INCURRED}", required=True),
            "currency": CURRENCY,
            **_BOUNDS,
        },
    ),
    "cost_index": Fields(
        "The cost index, yearly, quarterly or monthly.",
        {
            "segment": SEGMENT,
            "component": Field("text", "The part of a composite index.", "composante, poste"),
            "period": Field("start", "The period.", f"{_PERIODS}, calendar year, month, mois", required=True),
            "value": Field("number", "The level.", "index, cost index, level, indice, valeur, indice des coûts"),
            "rate": Field("rate", "The change since the year before.", "inflation, change, taux, variation"),
        },
        one_of=(("value", "rate"),),
    ),
    "exposure": Fields(
        "The volume of business behind each origin year's claims.",
        {
            "segment": SEGMENT,
            "origin": Field("start", "The year.", f"{_ORIGINS}, {_PERIODS}", required=True),
            "exposure": Field(
                "amount",
                "Contracts, vehicles or as-if premium.",
                "exposition, vehicles, véhicules, contrats",
                required=True,
            ),
        },
    ),
    "allocation": Fields(
        "The keys by which each segment's reserve is shared among finer ones.",
        {
            "segment": SEGMENT,
            "subsegment": Field("text", "The finer segment.", "sub segment, sous-segment", required=True),
            "origin": Field("start", "The origin period; by default, all.", f"{_ORIGINS}, {_PERIODS}"),
            "weight": Field("number", "Its key, such as its premium.", "key, clé, poids", required=True),
            "outstanding": Field("amount", "Its case reserves, which stay its own.", _OUTSTANDING),
        },
    ),
    "frequency_index": Fields(
        "National figures, which turn insured vehicles into a frequency index.",
        {
            "origin": Field("start", "The year.", f"{_ORIGINS}, {_PERIODS}", required=True),
            "accidents": Field("number", "Severe accidents in the country.", "accidents graves", required=True),
            "fleet": Field("number", "Vehicles in the country.", "parc, parc national", required=True),
        },
    ),
    "life_tables": Fields(
        "Life tables.",
        {
            "table": Field("text", "The table's name, if there are several."),
            "age": Field("number", "The age in whole years.", "x", required=True),
            "survivors": Field("number", "How many reach it.", "lx, survivants", required=True),
        },
    ),
    "curve": Fields("A risk-free curve.", _CURVE),
    "ifrs17_curve": Fields("The curve for IFRS 17.", _CURVE),
    "annuities": Fields(
        "Annuities in payment.",
        {
            "segment": SEGMENT,
            "origin": Field("start", "When the claim occurred.", _ORIGINS, required=True),
            "birth": Field(
                "start", "The annuitant's birth.", "birth year, birth date, naissance, date de naissance", required=True
            ),
            "amount": Field("amount", "The yearly instalment.", "annual payment, arrérage, montant", required=True),
            "table": Field("text", "Its life table, or a key of `best_estimate.life_tables`.", "gender, sex, sexe"),
            "first_year": Field("number", "The first year paid, if it is still to come.", "annuity start"),
            "last_year": Field("number", "The last year paid; empty or 0 for life.", "annuity end"),
            "revaluation": Field("rate", "The instalment's yearly growth.", "revalorisation"),
            "currency": CURRENCY,
        },
    ),
    "policies": Fields(
        "Premiums written, by policy or by group of policies.",
        {
            "segment": SEGMENT,
            "start": Field(
                "start", "The first day of cover.", "start date, inception, effet, date d'effet", required=True
            ),
            "end": Field("end", "The last, or the anniversary; by default a year on.", "end date, expiry, date de fin"),
            "premium": Field(
                "amount", "The premium written.", f"{_PREMIUMS}, written premium, prime émise", required=True
            ),
            "currency": CURRENCY,
        },
    ),
    "risk_profile": Fields(
        "Premium by sum insured, a row for each band or risk.",
        {
            "segment": SEGMENT,
            "sum_insured": Field(
                "amount",
                "The mean sum insured of one risk, or its policy limit.",
                "average sum insured, mean sum insured, policy limit, capital assuré, capitaux assurés, capital moyen,"
                " somme assurée",
                required=True,
            ),
            "premium": Field("amount", "The premium of all the row's risks.", _PREMIUMS, required=True),
            "pml": Field("amount", "One risk's probable maximum loss.", "probable maximum loss, mpl, eml, smp"),
            "loss_ratio": Field("number", "The row's own, as 0.6.", "s/p, ratio s/p"),
            "c": Field("number", "The row's own MBBEFD curve."),
            "currency": CURRENCY,
        },
    ),
    "event_losses": Fields(
        "An event loss table: each event's yearly rate and loss.",
        {
            "segment": _PERIL,
            "event_id": _EVENT,
            "rate": Field(
                "number", "How many times a year it occurs.", "annual rate, frequency, fréquence, taux", required=True
            ),
            "mean": Field(
                "amount", "Its mean loss.", "mean loss, loss, perspvalue, perte, perte moyenne", required=True
            ),
            "deviation": Field(
                "amount", "The loss's standard deviation.", "standard deviation, sd, std dev, écart type"
            ),
            "independent_deviation": Field("amount", "In its place, the independent part.", "stddevi, sdi"),
            "correlated_deviation": Field("amount", "The correlated part, which is added to that.", "stddevc, sdc"),
            "exposure": Field("amount", "The largest possible loss.", "expvalue, max loss, exposed value, exposition"),
            "currency": CURRENCY,
        },
    ),
    "year_losses": Fields(
        "A year loss table: the events of each simulated year.",
        {
            "segment": _PERIL,
            "year": Field(
                "number", "The simulated year's number.", "year id, period, trial, simulation, année", required=True
            ),
            "event_id": _EVENT,
            "day": Field("number", "The day of the treaty year, from 1 to 366.", "day of year, jour"),
            "amount": Field("amount", "The event's loss.", "loss, gross loss, perte, montant", required=True),
            "currency": CURRENCY,
        },
    ),
    "rating": Fields(
        "Exposure and cost, by policy or by cell, with a column for each of `factors`.",
        {
            "segment": Field("text", "The part of the business that has its own tariff."),
            "exposure": Field(
                "number", "Policy years.", "exposition, policy years, années police, effectif", required=True
            ),
            "cost": Field("amount", "The cost of claims.", f"loss, losses, coût, montant, {_INCURRED}", required=True),
            "currency": CURRENCY,
        },
    ),
}
