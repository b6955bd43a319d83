"""The SQLite database. This face stays light; reading.py and importing.py bring in the columnar engine."""

from barnflow.store.connection import DatabaseError
from barnflow.store.database import Database, open_database
from barnflow.store.log import Added, Gap, Log, LogName
from barnflow.store.selection import Selection

__all__ = ["Added", "Database", "DatabaseError", "Gap", "Log", "LogName", "Selection", "open_database"]
