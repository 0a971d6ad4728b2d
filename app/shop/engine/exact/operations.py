"""The rules for one operation, and for its place in its order's route."""

from ortools.sat.python.cp_model import Domain, IntVar

from app.shop.engine.exact.variables import Activity, Mode, Variables, total


def choose_machines_and_crews(model: Variables) -> None:
    for number, ways in model.choices.ways.items():
        first, last = model.windows.first_start[number], model.windows.deadline[model.shop.operations[number].order]
        pinned = model.rounded.pinned_start(number) is not None
        start, end = model.number(first, first if pinned else last), model.number(first, last)
        work = model.work[number] = Activity(start, end, model.rounded.give * pinned)
        work.modes = [Mode(way, model.flag()) for way in ways]
        model.cp.add_exactly_one(mode.chosen for mode in work.modes)
        machines = model.on_machine[number] = {}
        for machine in dict.fromkeys(way.machine for way in ways):
            literals = [chosen for way, chosen in work.modes if way.machine == machine]
            machines[machine] = literals[0] if len(literals) == 1 else model.flag()
            if len(literals) > 1:
                model.cp.add_exactly_one([*literals, ~machines[machine]])


def wait_for_release_and_machine(model: Variables) -> None:
    rounded = model.rounded
    for number, work in model.work.items():
        model.cp.add(work.start + work.may_be_early >= rounded.ready(number))
        for way, chosen in work.modes:
            if way.length and rounded.free_from(way.machine) > model.windows.first_start[number]:
                model.cp.add(work.start + work.may_be_early >= rounded.free_from(way.machine)).only_enforce_if(chosen)


def work_in_open_hours(model: Variables) -> None:
    """An end may lie late in a halt, and a start early. That never helps a plan, so it is not forbidden."""
    cp, rounded = model.cp, model.rounded
    for work in model.work.values():
        length = total((chosen, rounded.down(way.length)) for way, chosen in work.modes)
        pauses = any(rounded.timing(way).clock.halts for way, _ in work.modes)
        cp.add(work.end >= work.start + length if pauses else work.end == work.start + length)
        for way, chosen in work.modes:
            clock, steps = rounded.timing(way).clock, rounded.down(way.length)
            begins, finishes = model.working_time(work.start, clock), model.working_time(work.end, clock)
            if rounded.give and clock.halts:
                cp.add(
                    finishes + rounded.give * at_a_halt(model, finishes, clock.edges) >= begins + steps
                ).only_enforce_if(chosen)
            else:
                cp.add(finishes == begins + steps).only_enforce_if(chosen)


def at_a_halt(model: Variables, working_time: IntVar, edges: list[int]) -> IntVar:
    literal = model.flag()
    model.cp.add_linear_expression_in_domain(working_time, Domain.from_values(edges)).only_enforce_if(literal)
    return literal


def keep_clear_of_downtime(model: Variables) -> None:
    """Work that may not pause keeps clear of every halt."""
    rounded = model.rounded
    for number, work in model.work.items():
        for way, chosen in work.modes:
            clock, downtime = rounded.timing(way)
            edges = downtime if model.shop.operations[number].may_pause else clock.edges
            reach = rounded.down(way.length) - rounded.give
            if edges and reach > 1:
                clear = Domain.from_intervals([[edge - reach + 1, edge - 1] for edge in edges]).complement()
                begins = model.working_time(work.start, clock)
                model.cp.add_linear_expression_in_domain(begins, clear).only_enforce_if(chosen)


def end_orders(model: Variables) -> None:
    operations, windows = model.shop.operations, model.windows
    for order in windows.open_orders:
        end = model.order_end[order] = model.number(windows.order_end[order], windows.deadline[order])
        for number in model.shop.orders[order].operations:
            if number in model.work:
                model.cp.add(end >= model.work[number].end + model.rounded.down(operations[number].wait))


def wait_for_parts(model: Variables) -> None:
    for number, work in model.work.items():
        for order in model.shop.operations[number].after_orders:
            parts = model.order_end.get(order, model.windows.order_end[order])
            model.cp.add(work.start + work.may_be_early >= parts)


def follow_routes(model: Variables) -> None:
    rounded, operations = model.rounded, model.shop.operations
    for number, work in model.work.items():
        for other in operations[number].after:
            first, last = _arrivals(model, other)
            model.cp.add(work.start + work.may_be_early >= first)
            if operations[other].transfer_share < 1:
                for way, chosen in work.modes:
                    clock = rounded.timing(way).clock
                    ahead = rounded.up((1 - operations[other].transfer_share) * way.length)
                    # Each halt that shrank has given the work up to two more steps.
                    ahead += rounded.give + (0 if rounded.steps.exact else 2 * len(clock.halts))
                    begins, needed = model.working_time(work.start, clock), model.working_time(last, clock)
                    model.cp.add(begins + ahead >= needed).only_enforce_if(chosen)


def _arrivals(model: Variables, number: int) -> tuple[IntVar, IntVar]:
    """When the operation's first pieces reach the next one, and when its last do."""
    cp, rounded, operation = model.cp, model.rounded, model.shop.operations[number]
    if begun := model.floor.begun.get(number):
        end, first_pieces = (rounded.down(max(model.floor.now, moment + operation.wait)) for moment in begun)
        return model.number(first_pieces, first_pieces), model.number(end, end)
    work, wait = model.work[number], rounded.down(operation.wait)
    least, most = model.range_of(work.end)
    last = model.number(least + wait, most + wait) if wait else work.end
    if wait:
        cp.add(last == work.end + wait)
    if operation.transfer_share == 1:
        return last, last
    done, first = model.number(least, most), model.number(least + wait, most + wait)
    cp.add(first == done + wait)
    cp.add(done >= work.start)
    for way, chosen in work.modes:
        clock = rounded.timing(way).clock
        share = rounded.down(operation.transfer_share * way.length) - (rounded.give if clock.halts else 0)
        cp.add(model.working_time(done, clock) >= model.working_time(work.start, clock) + share).only_enforce_if(chosen)
    return first, last
