"""Refusals that are not about the content of a document."""

from http import HTTPStatus


class Refusal(Exception):
    status = HTTPStatus.BAD_REQUEST


class NotFound(Refusal):
    status = HTTPStatus.NOT_FOUND


class Conflict(Refusal):
    status = HTTPStatus.CONFLICT


class QueueFull(Refusal):
    status = HTTPStatus.TOO_MANY_REQUESTS


class Interrupted(Refusal):
    status = HTTPStatus.SERVICE_UNAVAILABLE


class TooHeavy(Exception):
    """The work would hold up a process that must stay responsive. Nothing was written: do it again elsewhere."""
