"""Proxies, probes, browsers and databases as they are met in a plant."""

import re

import psycopg
import pytest
import sqlalchemy as sa

from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import Unusable, migrate
from tests.calls import PAPER, finished
from tests.harness import POSTGRES, ROOT, api_alone


def test_under_a_path_prefix(sqlite_url):
    with api_alone(sqlite_url, root_path="/planning") as (client, _):
        assert client.post("/v1/runs", json={"instance": PAPER}).headers["Location"].startswith("/planning/v1/runs/")
        assert client.get("/planning/docs").status_code == 200
        assert '"/openapi.json' not in client.get("/docs").text


def test_probes_answer_head(service):
    assert [service.client.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_browser_is_told_not_to_reconnect_after_the_end(service):
    path = f"/v1/runs/{finished(service.client)['id']}/events"
    last = re.findall(r"^id: (.*)$", service.client.get(path).text, re.MULTILINE)[-1]
    assert service.client.get(path, headers={"Last-Event-ID": last}).status_code == 204


def test_metrics_may_need_a_key(sqlite_url):
    with api_alone(sqlite_url, metrics_key="scrape") as (client, _):
        assert client.get("/metrics").status_code == 401
        assert client.get("/metrics", headers={"Authorization": "Bearer scrape"}).status_code == 200


def test_scripts_are_served_as_scripts(service):
    assert service.client.get("/static/page.js").headers["content-type"].startswith("text/javascript")


def test_compose_passes_every_setting_on():
    compose = (ROOT / "docker-compose.yml").read_text()
    assert [name for name in Settings.model_fields if f"SHOPWRIGHT_{name.upper()}" not in compose] == []


def test_workers_take_a_url_with_spaces_in_its_options(launch, postgres_url):
    url = f"{postgres_url}{'&' if '?' in postgres_url else '?'}options=-c%20statement_timeout%3D60s"
    assert finished(launch("serve", "--workers", "1", database_url=url).ready().client)["status"] == "finished"


@pytest.mark.parametrize(
    "url", ["postgresql://u:se%20cret@a:1,b:2/plans", "postgresql://u@/plans?host=a:1&host=b:2&password=se%20cret"]
)
def test_workers_get_the_hosts_password_and_timeouts_of_the_api(url):
    database = Database(url)
    settings = database.connection_settings()
    assert [settings[key] for key in ("host", "port", "password", "tcp_user_timeout")] == [
        "a,b",
        "1,2",
        "se cret",
        "20000",
    ]
    assert "cret" not in database.name


def test_another_applications_database_is_left_alone(database_url):
    database = Database(database_url)
    with database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version AS SELECT 'abc123' AS version_num")
    with pytest.raises(Unusable, match=r"another application.*abc123"):
        migrate(database)
    database.close()


def test_a_database_that_is_not_utf8_is_refused(postgres_url):
    name = sa.make_url(postgres_url).database
    with psycopg.connect(POSTGRES, autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {name}")
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'")
    with pytest.raises(Unusable, match="LATIN1"):
        migrate(Database(postgres_url))


def test_a_newer_queue_schema_is_refused(postgres_url):
    migrate(database := Database(postgres_url))
    with database.write() as connection:
        connection.exec_driver_sql("COMMENT ON TABLE procrastinate_jobs IS '99.00.00_01_later.sql'")
    with pytest.raises(Unusable, match="Procrastinate"):
        migrate(database)
    database.close()
