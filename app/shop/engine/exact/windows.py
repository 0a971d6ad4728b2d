"""The steps between which each operation must lie. They keep the model small where calendars are long."""

import math

from app.shop.engine.exact.rounded import Rounded


class Windows:
    def __init__(self, rounded: Rounded, most: float) -> None:
        """`most` is the worst objective of interest."""
        self._rounded, shop = rounded, rounded.shop
        self.first_start: dict[int, int] = {}
        self._first_end: dict[int, int] = {}
        now = rounded.floor.now
        self.order_end = [rounded.down(max(now, rounded.past_end(order))) for order in range(len(shop.orders))]
        """The first possible, and not before `now`."""
        for number in rounded.choices.operations:
            self._add(number)
        self.open_orders = sorted({shop.operations[number].order for number in self.first_start})
        self.deadline = self._deadlines(most)
        """By open order."""

    def tails(self) -> dict[int, int]:
        """The least time from each operation's end to the end of the plan."""
        rounded, operations = self._rounded, self._rounded.shop.operations
        tails = {number: rounded.down(operations[number].wait) for number in self.first_start}
        for number in reversed(rounded.choices.operations):
            operation = operations[number]
            ahead = tails[number] + min((rounded.down(way.length) for way in rounded.choices.ways[number]), default=0)
            parts = [other for order in operation.after_orders for other in rounded.shop.orders[order].operations]
            for other in (other for other in (*operation.after, *parts) if other in tails):
                whole = operations[other].transfer_share == 1 or operations[other].order != operation.order
                through = rounded.down(operations[other].wait) + (ahead if whole else tails[number])
                tails[other] = max(tails[other], through)
        return tails

    def _add(self, number: int) -> None:
        rounded, operations = self._rounded, self._rounded.shop.operations
        operation, pinned = operations[number], rounded.pinned_start(number)
        ready = max([rounded.ready(number), *(self.order_end[order] for order in operation.after_orders)])
        for other in (other for other in operation.after if other in self.first_start):
            moment = self._first_end if operations[other].transfer_share == 1 else self.first_start
            ready = max(ready, moment[other] + rounded.down(operations[other].wait))
        start = self.first_start[number] = ready if pinned is None else pinned
        ends = []
        for way in rounded.choices.ways[number]:
            clock, work = rounded.timing(way).clock, max(0, rounded.down(way.length) - rounded.give)
            begins = clock.at(max(start, rounded.free_from(way.machine)) if work and pinned is None else start)
            ends.append(max(start, clock.end_of(begins + work)))
        end = self._first_end[number] = min(ends, default=start)
        self.order_end[operation.order] = max(self.order_end[operation.order], end + rounded.down(operation.wait))

    def _deadlines(self, most: float) -> dict[int, int]:
        """No order can use more than the objective's whole slack above each order's first possible end."""
        rounded, weights, step = self._rounded, self._rounded.shop.objective, self._rounded.steps.size
        orders = {order: (rounded.shop.orders[order], self.order_end[order] * step) for order in self.open_orders}
        makespan = max((end for _, end in orders.values()), default=0.0)
        slack = most - weights.makespan * makespan
        for order, end in orders.values():
            slack -= weights.weighted_tardiness * order.weight * max(0.0, end - order.due)
            slack -= weights.flow_time * order.weight * (end - max(0.0, order.release))
        if rounded.floor.begun and weights.flow_time:
            slack += weights.flow_time * sum(
                order.weight * max(0.0, max(0.0, order.release) - rounded.past_end(number))
                for number, order in enumerate(rounded.shop.orders)
                if number not in orders
            )
        deadlines = {}
        for number, (order, end) in orders.items():
            rates = (weights.makespan, order.weight * weights.weighted_tardiness, order.weight * weights.flow_time)
            limits = zip((makespan, max(end, order.due), end), rates, strict=True)
            latest = min((moment + max(0.0, slack) / rate for moment, rate in limits if rate), default=math.inf)
            deadlines[number] = max(self.order_end[number], min(rounded.horizon, rounded.up(latest) + 1))
        return deadlines
