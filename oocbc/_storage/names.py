"""What the files and folders of an index are called."""

MARKER = "oocbc.json"
LOCK = "oocbc.lock"
SNAPSHOT = "snapshot"
JOURNAL = "journal"
DAMAGED_JOURNAL = "journal.damaged"  # as a repair found it
SCORE_LOG = "scores"
LEDGER_FILES = (JOURNAL, SNAPSHOT, SCORE_LOG, DAMAGED_JOURNAL)
RESHAPED = "staged"  # wider or larger columns
REBUILT = "next"  # a whole index that overwrites this one
WORKERS = "workers"
OWNER = "owner.json"  # in a worker's share
ORPHANED = "orphaned"
TEMPORARY = ".tmp"
