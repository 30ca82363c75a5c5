"""The index's settings: one row of JSON, under a checksum."""

import json

from cohesive_base.formats import SETTINGS
from cohesive_es.stores.embedded.file.database import Database
from cohesive_es.stores.embedded.formats.codec import Damaged, checksum
from cohesive_es.stores.protocols.settings import Settings


def read_settings(database: Database) -> Settings:
    if not SETTINGS.is_in(database.format):
        return Settings()
    row = database.execute("SELECT json, checksum FROM settings").fetchone()
    if row is None or row[1] != checksum(row[0]):
        raise Damaged
    return Settings.from_json(json.loads(row[0]))


def write_settings(database: Database, settings: Settings) -> None:
    text = json.dumps(settings.to_json())
    database.execute("REPLACE INTO settings VALUES (1, ?, ?)", text, checksum(text))
