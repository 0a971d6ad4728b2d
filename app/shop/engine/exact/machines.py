"""The rules for a machine's queue. Unlimited machines and work of length 0 have no place in one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from app.shop.engine.exact.operations import at_a_halt
from app.shop.engine.exact.variables import Activity, Expr, Mode, Slot, Variables, total
from app.shop.floor import FIRST


def form_queues(model: Variables) -> None:
    rounded = model.rounded
    for machine, numbers in model.choices.queues.items():
        clock, queue = rounded.machine_clock(machine), model.queues.setdefault(machine, {})
        for number in numbers:
            work = model.work[number]
            ways = [way for way, _ in work.modes if way.machine == machine]
            queue[number] = Slot(
                chosen=model.on_machine[number][machine],
                work=rounded.down(ways[0].length),
                begins=model.working_time(work.start, clock),
                finishes=model.working_time(work.end, clock),
                unbroken=all(rounded.timing(way).clock is clock for way in ways),
            )


def link_queues(model: Variables, *, all_of_them: bool) -> None:
    """A circuit says which operation follows which. It is large, so it is built only where a setup depends on that."""
    for machine, queue in model.queues.items():
        if not all_of_them and all(_has_one_setup(model, machine, number) for number in queue):
            continue
        idle = model.flag()
        nodes = {FIRST: 0} | {number: node for node, number in enumerate(queue, 1)}
        circuit: list[tuple[int, int, LiteralT]] = [(0, 0, idle)]
        for number, slot in queue.items():
            slot.follows = {other: model.flag() for other in _setups(model, machine, number)}
            circuit += [(nodes[other], nodes[number], follows) for other, follows in slot.follows.items()]
            circuit += [(nodes[number], 0, model.flag()), (nodes[number], nodes[number], ~slot.chosen)]
            model.cp.add_implication(idle, ~slot.chosen)
        model.cp.add_circuit(circuit)


def measure_setups(model: Variables) -> None:
    for (machine, number), times in model.choices.setups.items():
        slot, steps = model.queues[machine][number], {other: model.rounded.down(t) for other, t in times.items()}
        slot.setup = model.number(0, max(steps.values(), default=0))
        if slot.follows:
            model.cp.add(slot.setup == total((follows, steps[other]) for other, follows in slot.follows.items()))
        else:
            model.cp.add(slot.setup == steps.get(FIRST, 0) * slot.chosen)


def staff_setups(model: Variables) -> None:
    """A setup that needs a crew has times of its own, anywhere between its operation and the one before."""
    cp, rounded = model.cp, model.rounded
    for (machine, number), ways in model.choices.setup_ways.items():
        slot, work, times = model.queues[machine][number], model.work[number], model.choices.setups[machine, number]
        if number not in model.setups:
            window = rounded.down(model.floor.now), model.range_of(work.start)[1] + work.may_be_early
            setup = model.setups[number] = Activity(model.number(*window), model.number(*window))
            cp.add(setup.start <= setup.end)
            cp.add(setup.end <= work.start + work.may_be_early)
        setup, modes = model.setups[number], [Mode(way, model.flag()) for way in ways]
        setup.modes += modes
        needed = [follows for other, follows in slot.follows.items() if times[other]] if slot.follows else [slot.chosen]
        cp.add(LinearExpr.sum([mode.chosen for mode in modes]) == LinearExpr.sum(needed))
        for way, chosen in modes:
            clock = rounded.timing(way).clock
            length = model.working_time(setup.end, clock) - model.working_time(setup.start, clock)
            if rounded.give and clock.halts:
                overrun = rounded.give * at_a_halt(model, model.working_time(setup.end, clock), clock.edges)
                cp.add(length + overrun >= slot.setup).only_enforce_if(chosen)
            else:
                cp.add(length == slot.setup).only_enforce_if(chosen)
            cp.add(slot.setup <= rounded.down(way.length)).only_enforce_if(chosen)
        slot.claims = model.working_time(setup.start, rounded.machine_clock(machine))


def leave_time_for_setups(model: Variables) -> None:
    cp, rounded = model.cp, model.rounded
    for machine, queue in model.queues.items():
        clock = rounded.machine_clock(machine)
        free = clock.at(rounded.free_from(machine))
        for number, slot in queue.items():
            begins: Expr = slot.begins + model.work[number].may_be_early
            if rounded.give and clock.halts:
                begins += rounded.give * at_a_halt(model, slot.begins, clock.edges)
            times = model.choices.setups.get((machine, number), {})
            for other, follows in (slot.follows or {FIRST: slot.chosen}).items():
                vacated = free if other == FIRST else queue[other].finishes
                cp.add(begins >= vacated + rounded.down(times.get(other, 0.0))).only_enforce_if(follows)
                if slot.claims is not None:
                    cp.add(slot.claims >= vacated).only_enforce_if(follows)


def one_at_a_time(model: Variables) -> None:
    """Each operation holds its machine for its least setup too."""
    for machine, queue in model.queues.items():
        intervals = []
        for number, slot in queue.items():
            setup = _least_setup(model, machine, number)
            if slot.claims is None and slot.unbroken:
                start, size = slot.begins - setup, setup + slot.work
                intervals.append(model.cp.new_optional_fixed_size_interval_var(start, size, slot.chosen, ""))
            else:
                start = slot.begins - setup if slot.claims is None else slot.claims
                intervals.append(model.interval(start, slot.finishes, slot.chosen, setup + slot.work))
        model.cp.add_no_overlap(intervals)


def pool_groups(model: Variables) -> None:
    """Machines that take the same work for the same time are also one resource, which propagates before any choice."""
    pools: dict[frozenset[int], list[Slot]] = defaultdict(list)
    for number, machines in model.on_machine.items():
        slots = [model.queues[machine][number] for machine in machines if number in model.queues.get(machine, {})]
        if len(slots) == len(machines) > 1 and len({(slot.begins.index, slot.work) for slot in slots}) == 1:
            pools[frozenset(machines)].append(slots[0])
    for group, slots in pools.items():
        if len(slots) > len(group):
            intervals = [model.cp.new_fixed_size_interval_var(slot.begins, slot.work, "") for slot in slots]
            model.cp.add_cumulative(intervals, [1] * len(intervals), len(group))


def fit_loads(model: Variables, makespan: IntVar) -> None:
    """The head of a machine's first operation, its load, and the tail of its last fit in the makespan."""
    cp, rounded, tails = model.cp, model.rounded, model.windows.tails()
    for machine, queue in model.queues.items():
        setups = _inner_setups(model, machine)
        if not setups and all(len(model.on_machine[number]) == 1 for number in queue):
            continue
        idle, opens, closes = model.flag(), model.number(0, rounded.horizon), model.number(0, rounded.horizon)
        firsts, lasts = ({number: model.flag() for number in queue} for _ in range(2))
        for number, slot in queue.items():
            cp.add_implication(idle, ~slot.chosen)
            cp.add_implication(firsts[number], slot.chosen)
            cp.add_implication(lasts[number], slot.chosen)
            cp.add(opens >= model.work[number].start).only_enforce_if(firsts[number])
            cp.add(closes <= model.work[number].end).only_enforce_if(lasts[number])
        cp.add_exactly_one([*firsts.values(), idle])
        cp.add_exactly_one([*lasts.values(), idle])
        free, heads = rounded.free_from(machine), model.windows.first_start
        cp.add(opens >= total((first, max(heads[number], free)) for number, first in firsts.items()))
        cp.add(closes >= opens + total([*((slot.chosen, slot.work) for slot in queue.values()), *setups]))
        cp.add(makespan >= closes + total((last, tails[number]) for number, last in lasts.items()))


def _inner_setups(model: Variables, machine: int) -> Sequence[tuple[IntVar, int]]:
    """Those between two operations of a circuit, as (literal, length)."""
    return [
        (follows, model.rounded.down(time))
        for number, slot in model.queues[machine].items()
        for other, follows in slot.follows.items()
        if other != FIRST and (time := model.choices.setups.get((machine, number), {}).get(other))
    ]


def _setups(model: Variables, machine: int, number: int) -> Mapping[int, float]:
    """By each operation that this one can follow, or `FIRST`."""
    times = model.choices.setups.get((machine, number))
    return {other: 0.0 for other in (FIRST, *model.queues[machine]) if other != number} if times is None else times


def _has_one_setup(model: Variables, machine: int, number: int) -> bool:
    times = model.choices.setups.get((machine, number))
    return times is None or (len(times) == len(model.queues[machine]) and len(set(times.values())) == 1)


def _least_setup(model: Variables, machine: int, number: int) -> int:
    return model.rounded.down(min(model.choices.setups.get((machine, number), {}).values(), default=0.0))
