"""Which stages a closing file asks for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cedant.schemas.errors import InputError, suggestion
from cedant.schemas.settings.view import ALWAYS_SEEN, Settings
from cedant.schemas.table import Table
from cedant.schemas.words import Phrase, _, joined
from cedant.tasks.stage import Condition, Stage

_FOR_THE_RUN = ("title", "commentary", "language", "currency", "seed", "schedule", "previous", "segments", *ALWAYS_SEEN)


Lacks = list[Phrase | str]  # keys of the closing file, or conditions in words


@dataclass(frozen=True)
class Plan:
    """The stages to run, in order; those among them that may not be reused; and why each other one is left out."""

    stages: dict[str, Stage]
    forced: frozenset[str]
    skipped: dict[str, Phrase]

    def upstream(self, stage: Stage) -> list[str]:
        """The planned stages that a stage reads."""
        return [name for name in stage.upstream if name in self.stages]


def _either(options: list[Lacks]) -> Phrase | str:
    """Several ways to meet one need, each with all that it lacks."""
    first, *others = (_("({all})", all=joined(lacks, ", ")) if len(lacks) > 1 else lacks[0] for lacks in options)
    for other in others:
        first = _("{one} or {other}", one=first, other=other)
    return first


def _missing(stages: Mapping[str, Stage], settings: Settings) -> dict[str, Lacks]:
    """What each stage lacks in the closing file; nothing if it can run."""
    missing: dict[str, Lacks] = {}

    def lacking(need: str | Table | Condition) -> Lacks:
        if isinstance(need, Table):
            return missing[need.stage]
        if isinstance(need, Condition):
            return [] if need.holds(settings) else [need.description]
        return [] if settings.gives(need) else [need]

    for stage in stages.values():
        lacks: Lacks = []
        for options in ([lacking(need) for need in group] for group in stage.needs):
            if all(options):
                lacks += options[0] if len(options) == 1 else [_either(options)]
        missing[stage.name] = list({str(lack): lack for lack in lacks}.values())
    return missing


def _nearness(stage: Stage, settings: Settings, missing: dict[str, Lacks]) -> tuple[bool, bool, int]:
    """How nearly a stage can run. A user who meant it has given its data, and some of its own keys."""
    lacks_data = any(str(lack).startswith(("inputs.claims", "inputs.triangles")) for lack in missing[stage.name])
    has_a_need = any(isinstance(need, str) and settings.gives(need) for group in stage.needs for need in group)
    return not lacks_data, has_a_need, -len(missing[stage.name])


def _check_sections(stages: Mapping[str, Stage], settings: Settings, missing: dict[str, Lacks]) -> None:
    served = {section for stage in stages.values() if not missing[stage.name] for section in stage.sections}
    for section in dict.fromkeys(section for stage in stages.values() for section in stage.sections):
        if section not in served and settings.gives(section):
            users = [stage for stage in stages.values() if section in stage.sections]
            meant = max(users, key=lambda stage: _nearness(stage, settings, missing))
            message = _(
                "{section} is set, but stage {stage} cannot run without: {lacks}.",
                section=section,
                stage=meant.name,
                lacks=joined(missing[meant.name], "; "),
            )
            if settings.closing.language == "en":  # a stage says what it is about in English only
                message = joined([message, f"That stage {meant.about[0].lower()}{meant.about[1:]}"])
            raise InputError(message)
    if all(missing[stage.name] or stage.last for stage in stages.values()):
        raise InputError(_("The closing file has nothing to run: give it [inputs] or [[models]]. See `cedant init`."))


def _named(name: str, option: str, stages: Mapping[str, Stage], skipped: dict[str, Phrase]) -> str:
    if name not in stages:
        raise InputError(
            _(
                "{option} {name}: there is no such stage. {hint}",
                option=option,
                name=name,
                hint=suggestion(name, stages),
            )
        )
    if name in skipped:
        raise InputError(
            _("{option} {name}: that stage does not run; it {reason}.", option=option, name=name, reason=skipped[name])
        )
    return name


def make_plan(
    stages: Mapping[str, Stage], settings: Settings, start: str | None = None, until: str | None = None
) -> Plan:
    """`until` keeps one stage and those that it needs; `start` forces one and those that follow from it."""
    missing = _missing(stages, settings)
    _check_sections(stages, settings, missing)
    skipped = {name: _("needs {lacks}", lacks=joined(lacks, "; ")) for name, lacks in missing.items() if lacks}
    if until is not None:
        wanted = {_named(until, "--until", stages, skipped)}
        for stage in reversed(list(stages.values())):
            wanted |= set(stage.upstream) if stage.name in wanted and stage.name not in skipped else set()
        skipped = {
            name: _("is not needed for --until {stage}", stage=until) for name in stages if name not in wanted
        } | skipped
    planned = {name: stage for name, stage in stages.items() if name not in skipped}
    forced = set() if start is None else {_named(start, "--from", stages, skipped)}
    for stage in planned.values():
        forced |= {stage.name} if forced & set(stage.upstream) else set()
    return Plan(planned, frozenset(forced), skipped)


def with_idle_keys(stages: Mapping[str, Stage], settings: Settings) -> Settings:
    """The settings, with the keys that no stage of a whole run declares. The report only repeats what it is given."""
    missing = _missing(stages, settings)
    running = (stage for stage in stages.values() if not missing[stage.name] and not stage.last)
    used = [f"{key}." for key in (*_FOR_THE_RUN, *(key for stage in running for key in stage.settings))]
    given = (f"{key}." for key in settings.given_keys())
    idle = (key for key in given if not any(key.startswith(one) or one.startswith(key) for one in used))
    return replace(settings, idle=tuple(key.removesuffix(".") for key in idle))
