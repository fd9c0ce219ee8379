"""Everything on disk: columns, journal, snapshot and lock."""
