"""One SQLite file with what loops have read, said and learnt."""
