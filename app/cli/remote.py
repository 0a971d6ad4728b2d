"""A run on a service."""

import json
import threading
from typing import Any

import httpx

from app.cli import display
from app.cli.exits import Exit, fail
from app.intake.documents import Json
from app.intake.fields import BaseInstance
from app.problems.task import read_instance


class RemoteRun:
    def __init__(self, request: Json, server: str, api_key: str | None) -> None:
        self._server = server.rstrip("/") if "://" in server else f"http://{server.rstrip('/')}"
        self._client = httpx.Client(headers={"Authorization": f"Bearer {api_key}"} if api_key else None, timeout=120)
        self._run = self._call(
            "POST", "runs", content=json.dumps(request), headers={"Content-Type": "application/json"}
        )
        self.time_limit: float = self._run["options"]["time_limit"]

    def instance(self) -> BaseInstance:
        return read_instance(self._call("GET", f"instances/{self._run['instance_id']}")["instance"])

    def follow(self, stop: threading.Event, show: display.Show) -> Json:
        run, path = self._run, f"runs/{self._run['id']}"
        while run["status"] in ("queued", "running"):
            run = self._call("POST", f"{path}/stop") if stop.is_set() else self._call("GET", f"{path}?wait=0.25")
            show(run["progress"])
        return run

    def _call(self, method: str, path: str, **options: Any) -> Json:
        try:
            response = self._client.request(method, f"{self._server}/v1/{path}", **options)
            answer: Json = response.json()
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            fail(Exit.FAILURE, f"No answer from a Shopwright service at {self._server}: {error}")
        if response.is_error:
            faults = [f"{fault['pointer']}: {fault['detail']}" for fault in answer.get("errors", [])]
            code = Exit.BAD_INPUT if response.status_code in (400, 413, 422) else Exit.FAILURE
            fail(code, "\n".join(faults) or f"The service answered {response.status_code}: {answer.get('detail')}")
        return answer
