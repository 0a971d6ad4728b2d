"""What every use case works with: the database, the settings, and whose data it may see."""

import re
import sys
from dataclasses import dataclass

import sqlalchemy as sa

from app.intake.documents import Json, loads
from app.intake.spelling import quoted
from app.runs.errors import NotFound, TooHeavy
from app.settings import Settings
from app.storage import instances, runs
from app.storage.database import Database, Row

ID_PATTERN = "^[0-9a-f]{32}$"


@dataclass(frozen=True)
class Context:
    database: Database
    settings: Settings
    workspace: str
    most_bytes: float = float("inf")
    """Parsing a larger document raises `TooHeavy`."""

    def weigh(self, size: int) -> None:
        if size > self.most_bytes:
            raise TooHeavy

    def set_apart(self) -> None:
        """For a workbook, whose size says little of the time and memory that it takes."""
        self.weigh(sys.maxsize)

    def run(self, connection: sa.Connection, run_id: str) -> Row:
        """Another workspace's run is as absent as one that never was."""
        run = runs.find(connection, self.workspace, run_id) if is_id(run_id) else None
        if run is None:
            raise NotFound(f"There is no run {quoted(run_id)}.")
        return run

    def instance(self, connection: sa.Connection, instance_id: str) -> Row:
        instance = instances.find(connection, self.workspace, instance_id) if is_id(instance_id) else None
        if instance is None:
            raise NotFound(f"There is no instance {quoted(instance_id)}.")
        return instance

    def instance_document(self, connection: sa.Connection, instance_id: str) -> Json:
        self.weigh(self.instance(connection, instance_id).size)
        return self.parse(instances.document(connection, instance_id))

    def solution(self, connection: sa.Connection, run: Row, rank: int) -> bytes:
        found = runs.ranking(connection, run.id, rank - 1, 1) if 1 <= rank < 2**31 else []
        if not found:
            count = len(runs.objectives(connection, run.id))
            raise NotFound(f"Run {run.id} has no solution of rank {rank}: it is {run.status} and has {count}.")
        return found[0]

    def parse(self, stored: bytes) -> Json:
        self.weigh(len(stored))
        document: Json = loads(stored)
        return document


def is_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None
