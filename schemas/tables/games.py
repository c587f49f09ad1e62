"""The tables of `games`."""

from cedant.schemas.table import Column, Table

_PLAYER = Column("text", "The player.")
_RULE = Column("text", "`shapley`, `residual_profit` or `proportional`.")

COALITIONS = Table(
    "games/coalitions",
    "What each coalition would pay for the layer, on the same years.",
    {
        "members": Column("text", 'Its players, joined by " + ".'),
        "size": Column("integer", "How many they are.", minimum=1),
        "premium": Column("amount", "Its joint premium."),
        "saving": Column("amount", "Its members' own premiums, less that."),
    },
)

SHARING = Table(
    "games/sharing",
    "The saving of all the players together, shared by each rule.",
    {
        "rule": _RULE,
        "player": _PLAYER,
        "alone": Column("amount", "Its premium on its own."),
        "saving": Column("amount", "Its share of the saving."),
        "premium": Column("amount", "What it then pays."),
    },
    key=("rule", "player"),
)

CORE = Table(
    "games/core",
    "Whether each rule leaves every coalition at least what it could save by itself.",
    {
        "rule": _RULE,
        "in_core": Column("flag", "Whether it does."),
        "members": Column("text", "The coalition that would gain most by leaving.", null="none would"),
        "gain": Column("amount", "How much.", null="none would"),
    },
    key=("rule",),
)

PLAYERS = Table(
    "games/players",
    "Each player with no treaty.",
    {
        "player": _PLAYER,
        "role": Column("text", "`reinsurer` or `cedant`, inside the group."),
        "surplus": Column("amount", "Own funds plus premium, less attritional and mean large losses."),
        "solvent": Column("flag", "Whether it meets the solvency constraint."),
        "equivalent": Column("amount", "The certainty equivalent that its gains are measured from."),
    },
    key=("player",),
)

_NONE = "there is no deal"
_INSIDE = "there is no deal, or it is on the market"
_GAME = {
    "kind": Column("text", "`xl` or `stop_loss`."),
    "cedant": Column("text", "The player that buys."),
    "reinsurer": Column("text", "The player that sells.", null="it is the market"),
}
_TERMS = {
    "retention": Column("amount", "The retention.", null=_NONE),
    "loading": Column("number", "The multiple of the standard deviation in the premium.", null=_NONE),
}
_GAINS = {
    "cedant_gain": Column("amount", "In certainty equivalent.", null=_NONE),
    "reinsurer_gain": Column("amount", "In certainty equivalent; on the market, the margin.", null=_NONE),
}

DEALS = Table(
    "games/deals",
    "The outcome of each two-player game: bargaining inside the group, and Stackelberg's on the market.",
    _GAME
    | {"deal": Column("flag", "Whether a treaty is signed.")}
    | _TERMS
    | {
        "expected_loss": Column("amount", "Its mean recovery.", null=_NONE),
        "premium": Column("amount", "Its premium.", null=_NONE),
    }
    | _GAINS
    | {
        "side_payment": Column("amount", "From the reinsurer to the cedant, to make the gains equal.", null=_INSIDE),
        "cedant_converted": Column("amount", "u⁻¹ of the gain in utility.", null=f"{_INSIDE}, or CRRA is 1 or more"),
        "reinsurer_converted": Column("amount", "The same.", null=f"{_INSIDE}, or CRRA is 1 or more"),
        "converted_payment": Column("amount", "The side payment on that measure.", null="either is null"),
        "on_edge": Column("flag", "Whether the treaty is on the edge of the grid."),
        "paired": Column("flag", "Whether it is in the pairing of players with the largest total gain."),
    },
)

CHOICES = Table(
    "games/choices",
    "Cover inside the group against cover on the market, for each player as a cedant.",
    {
        "kind": _GAME["kind"],
        "cedant": _GAME["cedant"],
        "reinsurer": Column("text", "Its partner in the pairing.", null="it has none"),
        "inside_gain": Column("amount", "Its gain with that partner, after the side payment.", null="it has none"),
        "market_gain": Column("amount", "Its gain on the market.", null=_NONE),
        "choice": Column("text", "`inside`, `market` or `no_deal`."),
    },
    key=("kind", "cedant"),
)

SURFACES = Table(
    "games/surfaces",
    "Both gains from every treaty of the grid, for the paired games and those on the market.",
    _GAME
    | {
        "retention": Column("amount", "The retention."),
        "loading": Column("number", "The loading."),
        **{name: column.or_null("that player is then in breach") for name, column in _GAINS.items()},
    },
    bulky=True,
)

STABILITY = Table(
    "games/stability",
    "Each game played again with one thing changed.",
    _GAME
    | {
        "change": Column("text", "`seed` or `aversion`."),
        "setting": Column("number", "The seed, or the multiple of every aversion."),
    }
    | _TERMS
    | _GAINS,
)
