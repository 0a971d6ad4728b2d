"""What every kind and every engine must do."""

import threading
from itertools import combinations
from xml.etree import ElementTree

import pytest
from pydantic import TypeAdapter

from app.intake.documents import as_json
from app.problems.registry import examples, kinds
from app.problems.solve import Observer, solve, wait_for_engines
from app.problems.task import read_instance, read_task
from app.problems.warming import warm_up_for
from app.search.jit import compiled_signatures
from tests.support import example, faults, judged, objectives, solved, warmed_up

ENGINES = [(kind.name, engine) for kind in kinds().values() for engine in kind.engines]
GENETIC = [(k, e) for k, e in ENGINES if e != "auto" and "generations" in kinds()[k].engines[e].defaults]
REPLANNING = [(k, e) for k, e in ENGINES if kinds()[k].engines[e].replans]


def smallest(kind):
    return next(iter(kinds()[kind].examples.values()))()


def briefly(kind, engine):
    counted = {"generations": 20} if "generations" in kinds()[kind].engines[engine].defaults else {}
    return {"engine": engine, "time_limit": 3} | counted


@pytest.mark.parametrize(("kind", "engine"), ENGINES)
def test_plans_are_ranked_distinct_feasible_and_bounded(kind, engine):
    instance = smallest(kind)
    warm_up_for(read_task(instance, briefly(kind, engine) | {"min_distance": 2}))
    compiled = compiled_signatures()
    result = solved(instance, **briefly(kind, engine), min_distance=2)
    assert compiled_signatures() == compiled, "the warm-up misses a kernel"
    values = objectives(result)
    assert values and values == pytest.approx(sorted(values))
    assert 0 <= result["lower_bound"] <= values[0]
    for solution in result["solutions"]:
        TypeAdapter(kinds()[kind].metrics_shape).validate_python(solution["metrics"])
        again = judged(instance, solution["plan"])
        assert again["feasible"]
        assert (again["objective"], again["plan"]) == (pytest.approx(solution["objective"]), solution["plan"])
    for a, b in combinations([kinds()[kind].decisions(s["plan"]) for s in result["solutions"]], 2):
        assert sum(a[key] != b[key] for key in a) >= 2


@pytest.mark.parametrize(("kind", "engine"), GENETIC)
def test_a_seeded_genetic_engine_repeats_itself(kind, engine):
    first, second = (solved(smallest(kind), engine=engine, generations=10, threads=1, time_limit=120) for _ in range(2))
    assert first["stop_reason"] in ("generations", "proved")
    assert first["solutions"] == second["solutions"]


@pytest.mark.parametrize(("kind", "engine"), REPLANNING)
def test_a_feasible_baseline_is_never_made_worse(kind, engine):
    best = solved(smallest(kind), time_limit=1)["solutions"][0]
    result = solved(smallest(kind), {"plan": best["plan"], "change_cost": 1e7}, **briefly(kind, engine), alternatives=1)
    assert result["solutions"][0]["objective"] == pytest.approx(best["objective"])
    assert result["solutions"][0]["changes"] == []


@pytest.mark.parametrize(("kind", "engine"), REPLANNING)
def test_with_everything_pinned_the_baseline_is_proven_the_only_plan(kind, engine):
    plan = solved(smallest(kind), time_limit=1)["solutions"][0]["plan"]
    everything = list({subjects[0] for subjects in kinds()[kind].decisions(plan)})
    result = solved(smallest(kind), {"plan": plan, "pinned": everything}, engine=engine, time_limit=60)
    assert (result["outcome"], result["stop_reason"], len(result["solutions"])) == ("optimal", "proved", 1)
    assert result["solutions"][0]["changes"] == []


@pytest.mark.parametrize(("kind", "engine"), sorted(set(ENGINES) - set(REPLANNING)))
def test_an_engine_that_cannot_replan_is_refused(kind, engine):
    plan = solved(smallest(kind), time_limit=1)["solutions"][0]["plan"]
    assert "baseline" in faults(smallest(kind), {"engine": engine}, {"plan": plan})["/options/engine"]


@pytest.mark.parametrize(("kind", "engine"), ENGINES)
def test_a_resumed_run_keeps_its_saved_plan(kind, engine):
    saved = solved(smallest(kind), time_limit=1)["solutions"][0]
    task, stop = read_task(smallest(kind), {"engine": engine}), threading.Event()
    stop.set()
    result = solve(task, stop=stop, resume_from=TypeAdapter(task.kind.plan_shape).validate_python(saved["plan"]))
    wait_for_engines()
    assert result["solutions"][0]["objective"] <= saved["objective"] + 1e-6


@pytest.mark.parametrize("kind", kinds())
def test_a_stopped_run_keeps_its_best_plans(kind):
    class Stopper(Observer):
        def found(self, solutions):
            stop.set()

    warmed_up(kind)
    stop, largest = threading.Event(), list(kinds()[kind].examples.values())[-1]()
    result = solve(read_task(largest, {"engine": "memetic", "time_limit": 600}), stop=stop, observer=Stopper())
    wait_for_engines()
    assert result["stop_reason"] in ("stopped", "proved")
    assert result["solutions"]


@pytest.mark.parametrize("name", examples())
def test_an_example_is_stored_as_it_is_and_can_be_drawn_and_tabled(name):
    instance = read_instance(example(name))
    kind, solution = kinds()[instance.kind], solved(example(name), time_limit=1)["solutions"][0]
    assert as_json(instance) == example(name)
    marked = frozenset([tuple(map(str, next(iter(kind.decisions(solution["plan"])))))])
    drawing = ElementTree.fromstring(kind.chart(instance, solution, marked))
    assert any(shape.get("class") == "differs" for shape in drawing.iter())
    for table in kind.layout.solution_tables(instance, solution):
        assert all(len(row) == len(table.headers) for row in table.rows)


@pytest.mark.parametrize("kind", kinds().values(), ids=kinds())
def test_every_field_is_described(kind):
    for shape in filter(None, (kind.instance_shape, kind.plan_shape, kind.metrics_shape, kind.details_shape)):
        schema = TypeAdapter(shape).json_schema()
        for part in (schema, *schema.get("$defs", {}).values()):
            assert not [name for name, field in part.get("properties", {}).items() if not field.get("description")]
