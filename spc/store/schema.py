"""The tables of a store. A change to them, or to what they hold, needs a new format and a migration."""

FORMAT = 1
APPLICATION = 0x53504321  # "SPC!"

# Each moment (began, received, raised, acknowledged, time) is in seconds since 1970, by the computer's clock.
TABLES = (
    """CREATE TABLE loops (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        setup INTEGER NOT NULL,
        widest REAL NOT NULL DEFAULT 0,  -- the longest span of time in a block, which bounds a search
        place TEXT NOT NULL,  -- JSON: a Place, with the latest time and the setting in force
        state TEXT NOT NULL   -- JSON: Loop.state()
    )""",
    """CREATE TABLE setups (  -- each config that a loop has run under
        id INTEGER PRIMARY KEY,
        loop INTEGER NOT NULL,
        began REAL NOT NULL,
        config TEXT NOT NULL,
        shape TEXT NOT NULL,  -- JSON: what its steps hold
        state_before TEXT
    )""",
    """CREATE TABLE readings (  -- a block of them
        loop INTEGER NOT NULL,
        last INTEGER NOT NULL,  -- its last reading, as the loop counts, so a gap leaves numbers out
        low REAL,               -- its earliest and latest time in seconds, by which a resent reading is found
        high REAL,
        received REAL NOT NULL,
        setup INTEGER NOT NULL,
        times TEXT NOT NULL,    -- JSON: as they were given
        steps BLOB NOT NULL     -- packed as `Shape.record`
    )""",
    "CREATE UNIQUE INDEX readings_by_number ON readings (loop, last)",
    "CREATE INDEX readings_by_time ON readings (loop, high, low) WHERE high IS NOT NULL",
    """CREATE TABLE episodes (
        id INTEGER PRIMARY KEY,
        loop INTEGER NOT NULL,
        kind TEXT NOT NULL,  -- alarm or silence
        start INTEGER NOT NULL,
        raised REAL NOT NULL,
        open INTEGER NOT NULL,
        facts TEXT NOT NULL,  -- JSON
        acknowledged REAL,
        note TEXT
    )""",
    "CREATE INDEX episodes_by_start ON episodes (loop, start)",
    "CREATE INDEX unacknowledged ON episodes (loop) WHERE acknowledged IS NULL",
    "CREATE INDEX ongoing ON episodes (loop) WHERE open",
    """CREATE TABLE actions (
        id INTEGER PRIMARY KEY,
        loop INTEGER NOT NULL,
        time REAL NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL
    )""",
    "CREATE INDEX actions_by_loop ON actions (loop)",
    """CREATE TABLE skipped (  -- what came, and did not step the loop
        loop INTEGER NOT NULL,
        number INTEGER NOT NULL,
        received REAL NOT NULL,
        reason TEXT NOT NULL,
        reading TEXT NOT NULL,
        PRIMARY KEY (loop, number)
    ) WITHOUT ROWID""",
    """CREATE TABLE outbox (  -- alarms that a webhook has not yet taken
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        loop INTEGER NOT NULL,
        raised REAL NOT NULL,
        body TEXT NOT NULL
    )""",
)
