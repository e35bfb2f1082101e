"""Finished solves in SQLite, keyed by the content of everything that determines them."""

import json
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from jaxrace.errors import InputError
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Appraisal
from jaxrace.results.saving import race_document, race_from
from outer.solves import jobs
from outer.solves.jobs import Answer, Job

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"jxrc")
_WAIT_FOR_OTHERS_S = 60
# A table apart, since the first release writes whole rows of `solves`. Its solves have no entry.
_REVISIONS = "CREATE TABLE IF NOT EXISTS revisions (key TEXT PRIMARY KEY, revision INTEGER)"
_FIRST_REVISION = 1


class Store:
    """Each answer is its own transaction, so a kill loses nothing and studies can share a file."""

    def __init__(self, path: Path) -> None:
        self.path, self._outdated = path, set[str]()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create the store {path}: {error.strerror}.") from error
        # SQLite takes a file of one byte for an empty database, and would write over it.
        if path.is_file() and path.stat().st_size == 1:
            raise self._refusal("is not a jaxrace store")
        with self._connection() as database:
            database.execute("BEGIN IMMEDIATE")
            application, version, tables = (
                database.execute(query).fetchone()[0]
                for query in (
                    "PRAGMA application_id",
                    "PRAGMA user_version",
                    "SELECT count(*) FROM sqlite_master",
                )
            )
            if not (application or version or tables):
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                database.execute(
                    "CREATE TABLE solves (key TEXT PRIMARY KEY, label TEXT, answer BLOB)"
                )
                database.execute("COMMIT")
            elif application != _APPLICATION_ID:
                raise self._refusal("is not a jaxrace store")
            elif version != FORMAT_VERSION:
                reason = f"has format version {version}, and this jaxrace reads {FORMAT_VERSION}"
                raise self._refusal(reason, "upgrade jaxrace, or name another file")
            elif database.execute("PRAGMA quick_check").fetchone()[0] != "ok":
                raise self._refusal("is damaged")

    def get(self, job: Job) -> Answer | None:
        earlier = replace(job, setup=replace(job.setup, before_corrections=True))
        with self._connection() as database:
            query = "SELECT answer FROM solves WHERE key = ?"
            row = database.execute(query, [job.key]).fetchone()
            if row is None and database.execute(query, [earlier.key]).fetchone():
                self._outdated.add(earlier.key)
        if row is None:
            return None
        try:
            document = json.loads(zlib.decompress(row[0]))
            if not job.gives_race:
                return Appraisal.model_validate(document)
            return race_from(document, job.setup.case, job.design)
        except (zlib.error, KeyError, TypeError, ValueError):
            raise self._refusal("is damaged") from None

    def put(self, job: Job, answer: Answer) -> None:
        document = race_document(answer) if isinstance(answer, RaceResult) else answer.model_dump()
        label = f"{job.task} {job.design.cell.name} {job.design.label} {job.setup.case.race.name}"
        row = (job.key, label, zlib.compress(json.dumps(document).encode(), 1))
        with self._connection() as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(_REVISIONS)
            database.execute("INSERT OR IGNORE INTO solves VALUES (?, ?, ?)", row)
            revision = (job.key, jobs.SOLVER_REVISION)
            database.execute("INSERT OR IGNORE INTO revisions VALUES (?, ?)", revision)
            database.execute("COMMIT")

    def notes(self) -> tuple[str, ...]:
        """A note on the solves that a correction has outdated, and on each other revision's."""
        with self._connection() as database:
            if database.execute("PRAGMA table_info(revisions)").fetchall():
                query = "SELECT revision FROM solves LEFT JOIN revisions USING (key)"
            else:
                query = "SELECT NULL FROM solves"
            counts = Counter(revision or _FIRST_REVISION for (revision,) in database.execute(query))
        outdated = (
            f"The store {self.path} holds {len(self._outdated)} of these solves from before "
            f"{jobs.CORRECTIONS}. They are kept in the file, and were solved again."
        )
        return (outdated,) * bool(self._outdated) + tuple(
            f"The store {self.path} holds {count} solve{'s' * (count > 1)} of "
            f"{'an older' if revision < jobs.SOLVER_REVISION else 'a newer'} revision of the "
            f"solver ({revision}; this is {jobs.SOLVER_REVISION}), kept in the file and not used."
            for revision, count in sorted(counts.items())
            if revision != jobs.SOLVER_REVISION
        )

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(
                sqlite3.connect(self.path, timeout=_WAIT_FOR_OTHERS_S, isolation_level=None)
            ) as opened:
                yield opened
        except sqlite3.OperationalError as error:
            raise InputError(f"Cannot use the store {self.path}: {error}.") from error
        except sqlite3.DatabaseError as error:
            raise self._refusal(f"is damaged, or is not a jaxrace store ({error})") from error

    def _refusal(self, reason: str, way_out: str = "name another file") -> InputError:
        return InputError(f"{self.path} {reason}. It is left as it is: {way_out}.")
