"""Who may read wazn's tables in PostgreSQL. They hold every row's words, and a dump needs them."""

from collections.abc import Callable, Sequence

from wazn.engines.sql.contents import Row

_NAMED = "CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END"
_GRANTEES = f"""
SELECT DISTINCT {_NAMED} FROM pg_class c, aclexplode(c.relacl) a
WHERE c.oid = to_regclass($1) AND a.grantee <> c.relowner"""
_CALLERS = f"""
SELECT DISTINCT {_NAMED}
FROM pg_proc f, aclexplode(coalesce(f.proacl, acldefault('f', f.proowner))) a
WHERE f.oid = to_regprocedure($1) AND a.grantee <> f.proowner"""
_DUMPERS = f"""
SELECT DISTINCT {_NAMED}
FROM pg_class t, aclexplode(coalesce(t.relacl, acldefault('r', t.relowner))) a
WHERE t.oid = to_regclass($1) AND a.privilege_type = 'SELECT' AND NOT EXISTS (
  SELECT FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND c.relname !~ '^wazn_' AND s.nspname = coalesce($2, s.nspname)
    AND s.nspname !~ '^(pg_|information_schema$)' AND NOT CASE a.grantee
      WHEN 0 THEN has_table_privilege('public', c.oid, 'SELECT')
      ELSE has_table_privilege(a.grantee, c.oid, 'SELECT') END
)"""
_SEQUENCES = """
SELECT d.objid::regclass::text FROM pg_depend d JOIN pg_class c ON c.oid = d.objid
WHERE d.classid = 'pg_class'::regclass AND d.refobjid = to_regclass($1) AND c.relkind = 'S'"""
_HAS_ROW_SECURITY = "SELECT relrowsecurity FROM pg_class WHERE oid = to_regclass($1)"


class Access:
    """A role that can dump the owner's table and all around it may read wazn's tables too.

    `schema` limits "all around it" to one schema. Without it, that is the whole database.
    """

    def __init__(self, run: Callable[..., list[Row]], table: str, schema: str | None) -> None:
        self._run = run
        self._dumpers = ", ".join(role for (role,) in run(_DUMPERS, table, schema))

    def restrict(self, tables: Sequence[str], has_policies: bool) -> None:
        """Row-level security fails a dump, so it is used only where the owner's own does that."""
        for table in tables:
            # Default privileges may have let others in.
            if others := ", ".join(role for (role,) in self._run(_GRANTEES, table)):
                self._run(
                    f"REVOKE SELECT, INSERT, UPDATE, DELETE, TRIGGER ON {table} FROM {others}"
                )
            if self._dumpers:
                sequences = [name for (name,) in self._run(_SEQUENCES, table)]
                self._run(f"GRANT SELECT ON {', '.join([table, *sequences])} TO {self._dumpers}")
            if self._run(_HAS_ROW_SECURITY, table) != [(has_policies,)]:
                change = "ENABLE" if has_policies else "DISABLE"
                self._run(f"ALTER TABLE {table} {change} ROW LEVEL SECURITY")

    def restrict_functions(self, functions: Sequence[str]) -> None:
        for function in functions:
            if others := ", ".join(role for (role,) in self._run(_CALLERS, function)):
                self._run(f"REVOKE EXECUTE ON FUNCTION {function} FROM {others}")
