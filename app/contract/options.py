"""A run's options, and what each engine makes of them."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated

from app.intake.faults import Fault, Limits, suggestion
from app.intake.fields import LARGEST, Amount, Model, Positive, Text, Word, between, whole_between
from app.intake.spelling import quoted

MOST_GENES = 50_000_000
"""Population times decisions. It keeps a small request from asking for gigabytes."""


class Options(Model):
    """How to solve. An option that the chosen engine cannot honour is refused."""

    engine: Word[Text] = "auto"
    """`auto` combines search, bounds and exact methods. `memetic` is the tuned genetic algorithm alone, and `exact`
    the exact method alone. Each kind adds its paper's algorithms by name: `/v1/kinds` lists them."""
    time_limit: Positive = 10
    """Seconds from when a worker takes the run, model building included."""
    alternatives: Annotated[int, whole_between(1, LARGEST)] = 5
    """The most solutions to return."""
    within: Amount | None = None
    """Return only plans within this fraction of the best one. 0 gives ties only."""
    min_distance: Annotated[int, whole_between(1, 10**9)] = 1
    """Any two returned plans differ in at least this many decisions."""
    seed: Annotated[int, whole_between(0, 2**63 - 1)] | None = None
    """Drawn and reported if not given. With `generations` reached and `threads` 1, a genetic engine repeats its
    result exactly."""
    generations: Annotated[int, whole_between(1, LARGEST)] | None = None
    """Stop after this many generations. In `memetic` and `auto` a generation is one child."""
    stall_seconds: Positive | None = None
    """Stop after this long without a better plan."""
    threads: Annotated[int, whole_between(1, 1024)] = 2
    """The most threads to use. Capped by the worker's cores."""
    population: Annotated[int, whole_between(1, 100_000)] | None = None
    """Members of a genetic engine's population. With 1, `memetic` is its local search alone."""
    crossover_rate: Annotated[float, between(0, 1)] | None = None
    """The chance that two parents are crossed."""
    mutation_rate: Annotated[float, between(0, 1)] | None = None
    """In a paper's engine, the chance that a gene is redrawn. In `memetic` and `auto`, that a child is shaken."""
    diversity: Amount | None = None
    """For population management: a newcomer's cost must differ from every member's by at least this."""


GENETIC = ("generations", "population", "crossover_rate", "mutation_rate")
_ENGINE_OPTIONS = (*GENETIC, "diversity")


@dataclass(frozen=True)
class Engine:
    description: str
    defaults: Mapping[str, float | None] = field(default_factory=dict)
    """The engine-specific options that it honours. None means no limit, or a value that depends on the instance."""
    replans: bool = True
    """Whether it honours a baseline."""
    least_population: int = 1


def fit_defaults(options: Options, decisions: int, limits: Limits) -> None:
    """A caller is not refused for a default that the service's own limits rule out."""
    if "time_limit" not in options.model_fields_set:
        options.time_limit = min(options.time_limit, limits.time_limit)
    if "alternatives" not in options.model_fields_set:
        room = max(1, limits.listed_decisions // max(1, decisions))
        options.alternatives = min(options.alternatives, limits.alternatives, room)


def check_options(options: Options, engines: Mapping[str, Engine], decisions: int, limits: Limits) -> Iterator[Fault]:
    if options.time_limit > limits.time_limit:
        yield Fault(("time_limit",), f"time_limit must be at most {limits.time_limit:g} seconds.", about_ids=True)
    if options.alternatives > limits.alternatives:
        yield Fault(("alternatives",), f"alternatives must be at most {limits.alternatives:,}.", about_ids=True)
    elif options.alternatives * decisions > limits.listed_decisions:
        most = limits.listed_decisions // decisions
        detail = f"alternatives × decisions is limited to {limits.listed_decisions:,}: ask for at most {most:,}."
        yield Fault(("alternatives",), detail, about_ids=True)
    engine = engines.get(options.engine)
    if engine is None:
        choices = f"{suggestion(options.engine, engines)} This kind has {', '.join(engines)}."
        yield Fault(("engine",), f"Unknown engine {quoted(options.engine)}.{choices}", about_ids=True)
        return
    for name in _ENGINE_OPTIONS:
        if getattr(options, name) is not None and name not in engine.defaults:
            able = ", ".join(other for other in engines if name in engines[other].defaults) or "none of this kind"
            yield Fault((name,), f"Engine {options.engine} cannot honour {name}. Engines that can: {able}.", True)
    if options.population is not None and options.population < engine.least_population:
        yield Fault(
            ("population",), f"Engine {options.engine} needs a population of {engine.least_population} or more."
        )
    if options.population is not None and options.population * decisions > MOST_GENES:
        yield Fault(("population",), f"population must be at most {MOST_GENES // decisions:,} for this instance.")


def resolve(options: Options, engine: Engine) -> Options:
    """The options with every default written out and the seed drawn."""
    values = {name: getattr(options, name) for name in Options.model_fields}
    values |= {name: default for name, default in engine.defaults.items() if values[name] is None}
    if options.seed is None:
        values["seed"] = secrets.randbelow(2**31)
    return Options.model_construct(**values)
