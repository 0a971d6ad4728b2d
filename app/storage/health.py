"""Whether a run could be stored now."""

import secrets

from app.storage import instances, turns
from app.storage.database import Database

_TRIAL_BYTES = 200_000


def try_writing(database: Database) -> None:
    """Raises one of `Unavailable` if not. A full disk still takes small changes, so it then tries a large write."""
    with database.write() as connection:
        turns.take(connection, turns.NOBODY)
        if was_full := database.was_full:
            trial = instances.add(connection, turns.NOBODY, "", None, secrets.token_bytes(_TRIAL_BYTES))
            instances.delete(connection, turns.NOBODY, trial.id)
    database.was_full &= not was_full
