-- Times are microseconds since 1970 by the analyzer's clock.
-- Coordinates are text, as in knowledge.json; NULL means that none was announced.

-- One row for each start of a spy.
CREATE TABLE runs (
    run     INTEGER PRIMARY KEY,
    spy     TEXT    NOT NULL, -- peer ID
    name    TEXT    NOT NULL,
    started INTEGER NOT NULL,
    batch   INTEGER NOT NULL, -- the highest batch number stored
    lost    INTEGER NOT NULL  -- sightings that overflowed at the spy
) STRICT;

-- The spans in which a run kept reporting.
CREATE TABLE presence (
    run     INTEGER NOT NULL,
    since   INTEGER NOT NULL,
    heard   INTEGER NOT NULL, -- its last report in the span
    expires INTEGER NOT NULL, -- when it counts as silent without another
    PRIMARY KEY (run, since)
) STRICT, WITHOUT ROWID;

-- A spy's surroundings in one tree. The highest seq is the current view.
CREATE TABLE views (
    run        INTEGER NOT NULL,
    tree       INTEGER NOT NULL,
    seq        INTEGER NOT NULL,
    time       INTEGER NOT NULL,
    root       TEXT,
    coordinate TEXT,
    decoys     TEXT    NOT NULL, -- JSON array of coordinates
    PRIMARY KEY (run, tree, seq)
) STRICT, WITHOUT ROWID;

-- The linked friends in each view, with what they and the spy told each other.
CREATE TABLE announcements (
    run            INTEGER NOT NULL,
    seq            INTEGER NOT NULL,
    friend         TEXT    NOT NULL, -- peer ID
    name           TEXT    NOT NULL,
    root           TEXT,
    coordinate     TEXT,
    own_root       TEXT,
    own_coordinate TEXT,
    PRIMARY KEY (run, seq, friend)
) STRICT, WITHOUT ROWID;

-- The keys of peers and targets are hashes of their rows.
CREATE TABLE peers (
    peer INTEGER PRIMARY KEY,
    id   TEXT NOT NULL
) STRICT;

CREATE TABLE targets (
    target     INTEGER PRIMARY KEY,
    tree       INTEGER NOT NULL,
    root       TEXT    NOT NULL, -- the root under which it was seen
    coordinate TEXT,             -- NULL if obfuscated
    bytes      BLOB    NOT NULL
) STRICT;

CREATE INDEX plain_targets ON targets (tree, coordinate) WHERE coordinate IS NOT NULL;

CREATE TABLE sightings (
    run      INTEGER NOT NULL,
    seq      INTEGER NOT NULL,
    time     INTEGER NOT NULL,
    packet   BLOB    NOT NULL, -- digest
    target   INTEGER NOT NULL,
    previous INTEGER,          -- peer; NULL if the packet began at the spy
    next     INTEGER,          -- peer; NULL if it ended there
    PRIMARY KEY (run, seq)
) STRICT, WITHOUT ROWID;

-- Times before which the operator has declared traffic to be no evidence.
CREATE TABLE discards (
    time INTEGER PRIMARY KEY
) STRICT;

-- The first tree's counts whenever they changed. No inference reads this.
CREATE TABLE history (
    time   INTEGER PRIMARY KEY,
    counts TEXT NOT NULL -- JSON, as in knowledge.json
) STRICT;

-- Sightings spelled out, for queries by hand.
CREATE VIEW packets AS
SELECT s.time, r.name AS spy, lower(hex(s.packet)) AS packet, t.tree, t.coordinate AS target,
       p.id AS previous, n.id AS next
FROM sightings s
JOIN runs r USING (run)
JOIN targets t USING (target)
LEFT JOIN peers p ON p.peer = s.previous
LEFT JOIN peers n ON n.peer = s.next;
