"""Finds the schema that holds a fleet's tables.

The first schema of the search path can change at any time: `CREATE SCHEMA` with the user's name is
enough. So it only decides where a new journal goes, and one that exists is used where it is.
"""

import hashlib
import re

import orjson

from kserver_stream.errors import InputError, quote
from kserver_stream.journal.stores.postgres.session import Session

_TABLES = ("format", "identity", "network", "snapshots", "commits")
_SCHEMAS_WITH_TABLES = """
SELECT nspname, nspname = ANY(current_schemas(false)), has_table_privilege(pg_class.oid, 'INSERT')
FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
WHERE relname = ANY(%s::name[]) ORDER BY array_position(current_schemas(false), nspname), 1"""
_FIRST_SCHEMA = """
SELECT current_schema(), source = 'client' FROM pg_settings WHERE name = 'search_path'"""
_IDENTITY_TABLES = """
SELECT schemaname, tablename FROM pg_tables WHERE schemaname = ANY(current_schemas(false))
AND tablename ~ '^kserver_[a-z0-9]*_[0-9a-f]{12}_identity$'"""


def table_prefix(fleet: str) -> str:
    readable = re.sub(r"[^a-z0-9]", "", fleet.lower())[:24]
    return f"kserver_{readable}_{hashlib.sha256(fleet.encode()).hexdigest()[:12]}_"


def qualified(schema: str, table: str) -> str:
    """As it may stand in a query of `Session.run`."""
    return '"{}".{}'.format(schema.replace('"', '""').replace("%", "%%"), table)


def find_schema(session: Session, fleet: str, last_used: str | None) -> tuple[str, bool]:
    """The schema for the fleet's tables, and whether they exist."""
    found = session.run(_SCHEMAS_WITH_TABLES, [table_prefix(fleet) + name for name in _TABLES])
    if any(schema == last_used for schema, _, _ in found):
        return str(last_used), True
    for schema, is_on_the_path, _ in found:
        if is_on_the_path:
            return schema, True
    ((first, is_chosen_in_the_url),) = session.run(_FIRST_SCHEMA)
    remedy = "Add ?options=-csearch_path%3DSCHEMA to the URL"
    # Tables that this user may not write belong to another installation.
    if not is_chosen_in_the_url and (ours := [schema for schema, _, is_ours in found if is_ours]):
        raise InputError(
            f"{session.database} has the fleet {quote(fleet)} in the schema {quote(ours[0])}, "
            f"which is not on the search path. {remedy}, with that schema to go on with the "
            "fleet, or with another to start a separate one"
        )
    if first is None:
        raise InputError(
            f"no schema on the search path of {session.database} exists and may be used. {remedy}"
        )
    return first, False


def fleet_names(session: Session) -> list[str]:
    """Of all journals on the search path."""
    tables = [qualified(*table) for table in session.run(_IDENTITY_TABLES)]
    rows = [row for table in tables for row in session.run(f"SELECT value FROM {table}")]
    return sorted({orjson.loads(identity)["fleet"] for (identity,) in rows})
