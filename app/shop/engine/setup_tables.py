"""Numbers the families, and resolves the setup rows that apply to each machine."""

from itertools import chain

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.records import NO_FAMILY, NONE, Setups
from app.shop.floor import Floor
from app.shop.model import ANY_FAMILY, SetupRows, Shop

_MOST_DENSE = 4_000_000
_CELLS_A_ROW = 16
"""A table that has a row for one cell in this many is dense, however large."""
_SCOPES = 3


class SetupTables:
    def __init__(self, shop: Shop, floor: Floor) -> None:
        rows = {id(table): table for machine in shop.machines for table in machine.setups if table}
        used = dict.fromkeys(chain((op.family for op in shop.operations), (state.family for state in floor.machines)))
        used.pop(None, None)
        named = {*chain.from_iterable(chain.from_iterable(rows.values()))}
        families = sorted(used, key=lambda family: family not in named)
        self.family: dict[str | None, int] = {None: NO_FAMILY} | {name: n for n, name in enumerate(families, 1)}
        self._named = 1 + len(named & used.keys())
        scope_number = {key: number for number, key in enumerate(rows)}
        tables: dict[tuple[int, ...], int] = {(): 0}
        self.table_of = [
            tables.setdefault(tuple(scope_number[id(table)] for table in machine.setups if table), len(tables))
            for machine in shop.machines
        ]
        self._scopes = np.array([[*scopes, *[NONE] * (_SCOPES - len(scopes))] for scopes in tables], np.int32)
        self._cells = [self._numbered(table) for table in rows.values()]

    def setups(self) -> Setups:
        size = self._named**2
        if len(self._scopes) * size > max(_MOST_DENSE, _CELLS_A_ROW * sum(len(cells) for cells, _ in self._cells)):
            keys = np.concatenate([scope * size + cells for scope, (cells, _) in enumerate(self._cells)])
            order = np.argsort(keys)
            times = np.concatenate([times for _, times in self._cells])
            return Setups(self._named, times[order], keys[order], self._scopes)
        resolved = [self._resolved(cells, times) for cells, times in self._cells]
        dense = np.full((len(self._scopes), size), np.nan)
        for table, scopes in zip(dense, self._scopes, strict=True):
            for scope in scopes[scopes != NONE]:
                np.copyto(table, resolved[scope], where=np.isnan(table))
        return Setups(self._named, dense.ravel(), np.zeros(0, np.int64), self._scopes)

    def _numbered(self, rows: SetupRows) -> tuple[Ints, Floats]:
        number = self.family | {ANY_FAMILY: NO_FAMILY}
        del number[None]
        pairs = np.array([number.get(name, NONE) for name in chain.from_iterable(rows)], np.int64).reshape(-1, 2)
        used = (pairs != NONE).all(axis=1)
        return (pairs[:, 0] * self._named + pairs[:, 1])[used], np.fromiter(rows.values(), np.float64)[used]

    def _resolved(self, cells: Ints, times: Floats) -> Floats:
        """With `*` written out. It never stands for the same family."""
        given = np.full((self._named, self._named), np.nan)
        given.flat[cells] = times
        table = given.copy()
        for fallback in given[:1], given[:, :1], given[:1, :1]:
            np.copyto(table, fallback, where=np.isnan(table))
        np.fill_diagonal(table, given.diagonal())
        return table.ravel()
