"""Every law by name, and laws to and from flat parameters."""

from collections.abc import Mapping
from dataclasses import asdict

from cedant.actuarial.laws.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from cedant.actuarial.laws.gamma import Gamma, LogGamma
from cedant.actuarial.laws.severity import GeneralisedPareto, Lognormal, Pareto, Severity, Weibull
from cedant.actuarial.laws.spliced import Spliced

FREQUENCIES: dict[str, type[Frequency]] = {law.name: law for law in (Poisson, NegativeBinomial, Binomial)}
SEVERITIES: dict[str, type[Severity]] = {
    law.name: law for law in (Pareto, GeneralisedPareto, Lognormal, Weibull, Gamma, LogGamma)
}


def describe(law: Frequency | Severity) -> tuple[str, dict[str, float]]:
    """A law's name and parameters. A spliced law is named "body+tail"."""
    if not isinstance(law, Spliced):
        return law.name, asdict(law)
    parameters = {"threshold": law.threshold, "splice": law.tail.threshold, "tail_weight": law.weight}
    for part, inner in (("body", law.body), ("tail", law.tail)):
        parameters |= {f"{part}_{name}": value for name, value in asdict(inner).items() if name != "threshold"}
    return f"{law.body.name}+{law.tail.name}", parameters


def severity_from(name: str, parameters: Mapping[str, float]) -> Severity:
    """The law that `describe` describes."""
    if "+" not in name:
        return SEVERITIES[name](**parameters)

    def inner(law: str, part: str, threshold: float) -> Severity:
        own = {
            key.removeprefix(part): value
            for key, value in parameters.items()
            if key.startswith(part) and key != "tail_weight"
        }
        return SEVERITIES[law](threshold=threshold, **own)

    (body, tail), start = name.split("+"), parameters["threshold"]
    return Spliced(
        start, inner(body, "body_", start), inner(tail, "tail_", parameters["splice"]), parameters["tail_weight"]
    )
