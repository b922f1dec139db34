"""wazn inside SQLite and PostgreSQL: tables, triggers and a search, all in plain SQL."""
