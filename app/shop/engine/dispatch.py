"""Plays a shop through under a dispatching rule."""

import math

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.dispatching import ENTRY, QUEUE, TICKET, Board, Urgency, dispatch, look_ahead
from app.shop.engine.precedence import expanded, ranges
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE, Records
from app.shop.engine.rules import USUAL_RULES, Rule
from app.shop.engine.scheduler import Schedule

_COMPARISONS = 20_000_000
"""In one play. On long queues a machine looks only at the front."""
_LEAST_COMPARED = 64

_MOST_TUNING_ROUNDS, _TUNING_SPREAD = 300, 0.4


class Dispatcher:
    """Has buffers, so each thread needs its own."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._scheduler = problem, problem.scheduler()
        operations, options, open_ = problem.arrays.operations, problem.arrays.options, problem.open
        self._mean_time = float(operations["least_time"][open_].sum()) / max(1, len(open_)) or 1.0
        self._tickets = np.zeros(len(operations), TICKET)
        after = expanded(operations["first_after"][open_], (operations["end_after"] - operations["first_after"])[open_])
        self._tickets["waiting"] = np.bincount(problem.arrays.links[after], minlength=len(operations))
        self._tickets["wanted"] = NONE
        self._queues = np.zeros(len(problem.shop.machines) + 1, QUEUE)
        self._queues["first"] = ranges(options["machine"], len(self._queues))[0]
        self._entries = np.zeros(len(options) + len(operations) + len(self._queues), ENTRY)
        self._owners = problem.compiled.owners.astype(np.int32)
        self._chain_pins()

    def by_rule(self, rule: Rule, noise: Floats | float = 0.0) -> Schedule:
        """`noise` moves each order's due date, in mean operations."""
        operations, goal = self._problem.arrays.operations, self._problem.shop.objective
        tickets = self._looked_ahead(rule.lead)
        if not (goal.weighted_tardiness or goal.late_orders):
            tickets["due"] = -tickets["tail"] * rule.lead
        shift = noise[operations["order"]] if isinstance(noise, np.ndarray) else noise
        tickets["due"] += self._mean_time * shift
        by_ratio = goal.weighted_tardiness or goal.late_orders or goal.flow_time
        if rule.look_ahead is None:
            return self._play(tickets, 1.0, -math.inf, rule.setup_dread, rule)
        time = np.maximum(operations["least_time"], 1e-3 * self._mean_time)
        if not by_ratio:
            # As in Johnson's rule: first what is soon passed on, and gives the machines behind much to do.
            tickets["gain"] = np.log(time + tickets["tail"]) - rule.route_share * np.log(time) - shift / 30
            return self._play(tickets, 0.0, 0.0, rule.setup_dread / self._mean_time, rule)
        work = (1 - rule.route_share) * np.log(time) + rule.route_share * np.log(time + tickets["tail"])
        tickets["gain"] = np.log(np.maximum(tickets["weight"], 1e-9)) - work - shift / (4 * rule.look_ahead)
        per_slack = 1 / (rule.look_ahead * self._mean_time)
        return self._play(tickets, per_slack, 0.0, rule.setup_dread / self._mean_time, rule)

    def tuned_rule(self, effort: float, generator: np.random.Generator) -> Rule:
        """By a (1 + 1) evolution strategy. The larger the shop, the less a local search can mend of a poor start."""
        problem, rule = self._problem, self._problem.best_rule or USUAL_RULES[0]
        rounds = min(_MOST_TUNING_ROUNDS, int(effort / (1e5 + 400 * len(problem.arrays.options))))
        if not rounds:
            return rule
        best = self.by_rule(rule)
        for _ in range(rounds):
            if problem.done():
                break
            varied = rule.varied(generator, _TUNING_SPREAD)
            if (schedule := self.by_rule(varied)).standing < best.standing:
                best, rule = problem.offer(schedule), varied
        return rule

    def by_turns(self, turns: Floats, options: Ints) -> Schedule:
        """Follows a plan as far as the pins let it. Both are by operation, and an option may be `NONE`."""
        tickets = self._looked_ahead(1.0)
        tickets["gain"], tickets["wanted"] = -turns, options
        return self._play(tickets, 0.0, 0.0, 0.0, Rule(setup_aversion=0.0))

    def _looked_ahead(self, lead: float) -> Records:
        arrays, tickets = self._problem.arrays, self._tickets.copy()
        dues = arrays.orders["due"]
        undated = float(dues[dues < math.inf].max(initial=0.0)) + self._mean_time * len(tickets)
        look_ahead(arrays, tickets, self._problem.open, lead, undated)
        return tickets

    def _play(self, tickets: Records, per_slack: float, least_slack: float, per_setup: float, rule: Rule) -> Schedule:
        problem, plan, sequence = self._problem, self._scheduler.plan, self._problem.open.copy()
        most_compared = max(_LEAST_COMPARED, _COMPARISONS // max(1, len(self._owners)))
        urgency = Urgency(
            per_slack,
            least_slack,
            per_setup,
            rule.setup_aversion,
            rule.thrift,
            problem.compiled.time_worth,
            most_compared,
        )
        plan.bookings["wish"] = NONE
        dispatch(
            problem.arrays, plan, Board(tickets, self._queues.copy(), self._entries, self._owners), urgency, sequence
        )
        problem.search.evaluations += 1
        if problem.floor.decisions:  # twins may have to exchange names
            return self._scheduler.time(sequence, plan.places["option"].copy())
        return self._scheduler.read(sequence)

    def _chain_pins(self) -> None:
        operations, options, open_ = self._problem.arrays.operations, self._problem.arrays.options, self._problem.open
        self._queues["next_pin"] = self._tickets["next_pin"] = NONE
        pinned = open_[operations["pinned"][open_]]
        for number in pinned[np.argsort(-operations["release"][pinned], kind="stable")].tolist():
            option = options[operations["first_option"][number]]
            if option["queues"]:
                self._tickets["next_pin"][number] = self._queues["next_pin"][option["machine"]]
                self._queues["next_pin"][option["machine"]] = number
