"""State, batches and transactions, and the protocol that a method meets. No algorithm is here."""
