-- Version 2 records how far each report can be trusted, and finished rounds.

-- All that the run saw before this time is stored.
ALTER TABLE runs ADD complete INTEGER NOT NULL DEFAULT 0;
UPDATE runs SET complete = ifnull((SELECT max(heard) FROM presence WHERE run = runs.run), 0);

-- When each count of overflowed sightings was first reported.
CREATE TABLE losses (
    run  INTEGER NOT NULL,
    lost INTEGER NOT NULL,
    time INTEGER NOT NULL,
    PRIMARY KEY (run, lost)
) STRICT, WITHOUT ROWID;
INSERT INTO losses SELECT run, lost, complete FROM runs WHERE lost > 0;

-- When the view before this one stopped holding. It is earlier than time if
-- the spy dropped views between the two.
ALTER TABLE views ADD since INTEGER NOT NULL DEFAULT 0;

-- In version 1 a dropped view left only a gap in the run's numbers. It is taken
-- to have come up to two seconds before the observation that follows the gap.
CREATE INDEX view_numbers ON views (run, seq);
CREATE TEMP TABLE gaps (run INTEGER, seq INTEGER, since INTEGER, PRIMARY KEY (run, seq));
INSERT OR IGNORE INTO gaps
SELECT run, seq, max(time - 2000000,
    ifnull((SELECT time FROM sightings WHERE run = o.run AND seq < o.seq ORDER BY seq DESC LIMIT 1), 0),
    ifnull((SELECT time FROM views WHERE run = o.run AND seq < o.seq ORDER BY seq DESC LIMIT 1), 0))
FROM (SELECT run, seq, time FROM sightings UNION ALL SELECT run, seq, time FROM views) o
WHERE seq > 1
    AND NOT EXISTS (SELECT 1 FROM sightings WHERE run = o.run AND seq = o.seq - 1)
    AND NOT EXISTS (SELECT 1 FROM views WHERE run = o.run AND seq = o.seq - 1);
UPDATE views SET since = min(time, ifnull((
    SELECT min(since) FROM gaps WHERE run = views.run AND seq <= views.seq AND seq > ifnull((
        SELECT max(seq) FROM views p WHERE p.run = views.run AND p.tree = views.tree AND p.seq < views.seq), 0)
), time));
DROP TABLE gaps;
DROP INDEX view_numbers;

CREATE INDEX views_of_run ON views (run, tree, time, seq);
CREATE INDEX changes ON views (time);

-- The spy's scheme, or NULL if it is of version 1 and did not say.
ALTER TABLE views ADD scheme TEXT;
-- Under blinded coordinates, a target that the spy minted through this friend.
ALTER TABLE announcements ADD minted BLOB;

-- The target's first sighting, and a time that is not before its last.
ALTER TABLE targets ADD first INTEGER NOT NULL DEFAULT 0;
ALTER TABLE targets ADD last INTEGER NOT NULL DEFAULT 0;
UPDATE targets SET first = seen.first, last = seen.last
FROM (SELECT target, min(time) AS first, max(time) AS last FROM sightings GROUP BY target) seen
WHERE seen.target = targets.target;

-- What a spy counted as root, whenever that changed.
CREATE TABLE directories (
    run    INTEGER NOT NULL,
    time   INTEGER NOT NULL,
    counts TEXT    NOT NULL, -- JSON, as in knowledge.json
    PRIMARY KEY (run, time)
) STRICT, WITHOUT ROWID;

-- Finished rounds. Both blobs are JSON, compressed with gzip.
CREATE TABLE rounds (
    round       INTEGER PRIMARY KEY,
    since       INTEGER NOT NULL,
    until       INTEGER NOT NULL,
    ended       INTEGER NOT NULL, -- when it could first be known to be over
    declared    INTEGER NOT NULL, -- 1 if the operator ended it
    conclusions BLOB    NOT NULL, -- what adds up over rounds
    knowledge   BLOB    NOT NULL  -- as in knowledge.json
) STRICT;

-- What a reader must know of how the file was kept. It has one row.
CREATE TABLE upkeep (
    min_round INTEGER NOT NULL, -- the last analyzer's setting in microseconds, or 0
    pruned    INTEGER NOT NULL  -- sightings before this time have been deleted
) STRICT;
INSERT INTO upkeep VALUES (0, 0);
