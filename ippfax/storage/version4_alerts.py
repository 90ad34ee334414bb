"""Version 4 of the spool: what alerts remember, as JSON by name, and the indexes by which they find failed faxes."""

STATEMENTS = """
    CREATE TABLE alert_state (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE INDEX deliveries_failed ON deliveries (fax) WHERE state IN ('failed', 'unknown', 'canceled');
    CREATE INDEX destinations_failed ON destinations (job) WHERE status = 8 OR (status = 7 AND unsure);
    CREATE INDEX faxes_unsound ON faxes (id) WHERE CASE WHEN state = 'streamed' AND json_valid(details)
        THEN json_extract(details, '$.doubt') IS NOT NULL OR json_extract(details, '$.damage') != '{}'
        ELSE state = 'damaged' END;
"""
