from collections import Counter
from datetime import date, timedelta
from itertools import product
from math import prod, sqrt

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.problems.block_assembly.months import WEEK, block, march, month, team
from tests.support import assert_true_ranking, faults, judged, objectives, solved

FIRST, LAST = march(1), march(9)
DATES = [str(date(2027, 2, 20) + timedelta(n)) for n in range(40)]
SHIFTS = st.sampled_from([[0, 0], [-1, 0], [0, 1], [-1, 1]])


@st.composite
def months(draw):
    def some_team(name, shop):
        return team(
            name,
            shop=shop,
            workers=draw(st.sampled_from([0, 1, 2, 3.5])),
            attendance=draw(st.sampled_from([1, 0.9])),
            flow_line=draw(st.booleans()),
            max_weight=draw(st.sampled_from([None, None, 100])),
            specialties=draw(st.sampled_from([[], ["curved"]])),
        )

    def some_block(number):
        start = draw(st.integers(7, 17))
        return block(
            f"B{number}",
            DATES[start],
            DATES[max(9, start + draw(st.integers(0, 4)))],
            draw(st.sampled_from([0, 16, 40, 40, 100 / 3, 90])),
            shop=draw(st.sampled_from("AAAB")),
            pair=draw(st.sampled_from([None, f"P{number // 2}"])),
            panels=draw(st.integers(0, 3)),
            weight=draw(st.sampled_from([50, 50, 150])),
            shape=draw(st.sampled_from([None, None, "curved"])),
            flowable=draw(st.sampled_from([True, True, True, False])),
            start_shift=draw(SHIFTS),
            finish_shift=draw(SHIFTS),
        )

    teams = [some_team(f"T{n}", "A") for n in range(draw(st.integers(1, 3)))] + [some_team("U", "B")]
    line = {"id": "L", "daily_capacity": draw(st.integers(2, 5)), "shops": draw(st.sampled_from([["A"], ["A", "B"]]))}
    return month(
        [some_block(number) for number in range(draw(st.integers(1, 4)))],
        teams,
        last=9,
        hours=WEEK | {"fri": draw(st.sampled_from([8, 6.5])), "sat": draw(st.sampled_from([0, 4]))},
        exceptions=draw(st.dictionaries(st.sampled_from(DATES[7:19]), st.sampled_from([0, 3]), max_size=2)),
        panel_lines=[line],
    )


class BruteForce:
    """The rules once more, as plainly as they can be put. `old` maps blocks to their (team, start, finish)."""

    def __init__(self, yard, old=None, now=""):
        self.yard, self.old, self.now, calendar = yard, old or {}, now, yard["calendar"]
        usual = {day: calendar["hours"].get(f"{date.fromisoformat(day):%a}".lower(), 0) for day in DATES}
        self.hours = {day: hours for day, hours in (usual | calendar["exceptions"]).items() if hours}
        self.days, self.teams = list(self.hours), {t["id"]: t for t in yard["teams"]}
        self.options = [list(product(self.teams_for(b), self.dates_for(b))) for b in yard["blocks"]]
        by_pair = [[n for n, b in enumerate(yard["blocks"]) if b["pair"] == name] for name in ("P0", "P1")]
        self.pairs = [pair for pair in by_pair if len(pair) == 2]

    def started(self, b):
        return b["id"] in self.old and self.old[b["id"]][1] < self.now

    def shifts(self, b, dates):
        def numbers(start, finish):
            return sum(day < start for day in self.days), sum(day <= finish for day in self.days) - 1

        planned, actual = numbers(b["start"], b["finish"]), numbers(*dates)
        return actual[0] - planned[0], actual[1] - max(planned)

    def teams_for(self, b):
        if self.started(b):
            return [self.old[b["id"]][0]]
        able = [t for t in self.teams.values() if t["shop"] == b["shop"] and b["weight"] <= (t["max_weight"] or 999)]
        able = [t for t in able if b["flowable"] or not t["flow_line"]]
        return [t["id"] for t in [t for t in able if b["shape"] in t["specialties"]] or able]

    def dates_for(self, b):
        if self.started(b) and self.old[b["id"]][2] < self.now:
            return [self.old[b["id"]][1:]]
        starts = [(day, self.shifts(b, (day, day))[0]) for day in self.days]
        if self.started(b):
            starts = [self.old[b["id"]][1]]
        elif b["start"] < FIRST:
            starts = [day for day, shift in starts if shift == 0]
        else:
            least, most = b["start_shift"]
            starts = [day for day, shift in starts if least <= shift <= most and max(FIRST, self.now) <= day <= LAST]
        least, most = b["finish_shift"]
        finishes = [day for day in self.days if least <= self.shifts(b, (day, day))[1] <= most]
        return [(start, finish) for start, finish in product(starts, finishes) if finish >= max(start, FIRST, self.now)]

    def open_shifts(self, n):
        return {self.shifts(self.yard["blocks"][n], dates) for _, dates in self.options[n]}

    def acceptable(self):
        return all(self.options) and all(self.open_shifts(a) & self.open_shifts(b) for a, b in self.pairs)

    def suits(self, a, b):
        lines = self.teams[a]["flow_line"], self.teams[b]["flow_line"]
        return all(lines) if a != b else not any(lines)

    def pair_holds(self, a, b, plan):
        one, other = self.yard["blocks"][a], self.yard["blocks"][b]
        if (self.started(one) or self.started(other)) and not self.open_shifts(a) & self.open_shifts(b):
            return True
        possible = any(self.suits(x, y) for x, y in product(self.teams_for(one), self.teams_for(other)))
        together = self.shifts(one, plan[a][1]) == self.shifts(other, plan[b][1])
        return together and (self.suits(plan[a][0], plan[b][0]) or not possible)

    def spread(self, plan):
        """None if the plan breaks a rule."""
        if not all(self.pair_holds(a, b, plan) for a, b in self.pairs):
            return None
        load, panels, (line,) = Counter(), Counter(), self.yard["panel_lines"]
        for b, (name, (start, finish)) in zip(self.yard["blocks"], plan, strict=True):
            span = {day: hours for day, hours in self.hours.items() if start <= day <= finish}
            load.update({(name, day): b["man_hours"] * hours / sum(span.values()) for day, hours in span.items()})
            panels[start] += b["panels"] * (b["shop"] in line["shops"])
        period = [day for day in self.days if FIRST <= day <= LAST]
        if any(panels[day] > line["daily_capacity"] for day in period if day >= self.now):
            return None
        gaps = [
            load[t["id"], d] - t["workers"] * t["attendance"] * self.hours[d]
            for t in self.teams.values()
            for d in period
        ]
        mean = sum(gaps) / len(gaps)
        return sqrt(sum((gap - mean) ** 2 for gap in gaps) / len(gaps))

    def plans(self):
        assume(prod(map(len, self.options)) <= 1500)
        spreads = ((self.spread(plan), plan) for plan in product(*self.options))
        return [(spread, plan) for spread, plan in spreads if spread is not None]


def decisions(plan):
    return tuple((row["team"], (row["start"], row["finish"])) for row in plan["blocks"])


def written(yard, plan):
    rows = zip(yard["blocks"], plan, strict=False)
    return {"blocks": [{"block": b["id"], "team": t, "start": s, "finish": f} for b, (t, (s, f)) in rows]}


@settings(max_examples=250)
@given(
    months(), st.sampled_from(["auto", "exact"]), st.integers(1, 8), st.integers(1, 3), st.sampled_from([None, 0, 0.1])
)
def test_rankings(yard, engine, alternatives, min_distance, within):
    truth = BruteForce(yard)
    if not truth.acceptable():
        assert all("No team can" in detail or "no allowed dates" in detail for detail in faults(yard).values())
        return
    options = {"alternatives": alternatives, "min_distance": min_distance, "within": within}
    plans, result = truth.plans(), solved(yard, engine=engine, time_limit=60, **options)
    assert_true_ranking(result, plans, decisions, **options)
    assert result["solutions"] or (result["reasons"] and result["closest"]["violations"])


@settings(max_examples=60)
@given(months(), st.sampled_from(["memetic", "hierarchical_ga"]))
def test_genetic_engines_claim_no_more_than_is_true(yard, engine):
    truth = BruteForce(yard)
    assume(truth.acceptable())
    spreads = sorted(spread for spread, _ in truth.plans())
    result = solved(yard, engine=engine, generations=8, population=4)
    assert result["outcome"] != ("infeasible" if spreads else "feasible")
    if result["solutions"]:
        assert result["lower_bound"] <= spreads[0] + 1e-8 <= objectives(result)[0] + 2e-8


@settings(max_examples=200)
@given(months(), st.data(), st.sampled_from([0, 0.4, 1000]), st.sampled_from(["", *DATES[8:18]]))
def test_replanning(yard, data, change_cost, now):
    """The baseline may break the rules, and may lack the last blocks."""
    free = BruteForce(yard)
    assume(free.acceptable())
    wild = st.tuples(
        st.sampled_from(list(free.teams)), st.lists(st.sampled_from(DATES[8:19]), min_size=2, max_size=2).map(sorted)
    )
    old = [data.draw(wild if data.draw(st.integers(0, 5)) == 5 else st.sampled_from(o)) for o in free.options]
    old = [(name, tuple(dates)) for name, dates in old[: 4 - data.draw(st.integers(0, 2))]]
    pinned = [f"B{n}" for n in range(len(old)) if data.draw(st.integers(0, 3)) == 3]
    truth = BruteForce(yard, {f"B{n}": (name, *dates) for n, (name, dates) in enumerate(old)}, now)
    plans = []
    for spread, plan in truth.plans():
        moved = {f"B{n}" for n, decision in enumerate(old) if decision != plan[n]}
        if not moved & set(pinned):
            plans.append((spread + change_cost * len(moved), plan))
    baseline = {"plan": written(yard, old), "pinned": pinned, "change_cost": change_cost, "now": now}
    result = solved(yard, baseline, time_limit=60)
    assert_true_ranking(result, plans, decisions)
    assert result["solutions"] or (result["reasons"] and result["closest"]["violations"])
    # The evaluator must also turn down what brute force does.
    for _ in range(3):
        other = tuple(data.draw(st.sampled_from(options)) for options in free.options)
        verdict, known = judged(yard, written(yard, other), baseline), [cost for cost, plan in plans if plan == other]
        assert known == ([pytest.approx(verdict["objective"])] if verdict["feasible"] else [])
