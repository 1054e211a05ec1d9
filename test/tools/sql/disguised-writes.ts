const sql = String.raw;

/** Statements that change something, with no disguise. */
export const WRITES: string[] = sql`INSERT INTO t VALUES (1)
INSERT OVERWRITE t SELECT 1
INSERT OVERWRITE DIRECTORY '/a' SELECT 1
INSERT WITH SCHEMA EVOLUTION INTO t SELECT 1
UPDATE t SET a = 1
UPDATE as SET a = 1
UPDATE is.t SET a = 1
DELETE FROM t
MERGE INTO t USING (SELECT 1) s ON true WHEN MATCHED THEN DELETE
CREATE TABLE t AS SELECT 1
REPLACE TABLE t AS SELECT 1
DROP TABLE t
ALTER TABLE t RENAME TO u
TRUNCATE TABLE t
COPY INTO t FROM '/a'
GRANT SELECT ON t TO u
COMMENT ON TABLE t IS 'a'
OPTIMIZE t
VACUUM t
RESTORE t TO VERSION AS OF 1
REFRESH MATERIALIZED VIEW v
ANALYZE TABLE t COMPUTE STATISTICS
CACHE TABLE t
SET VAR a = (SELECT 1)
USE CATALOG c
CALL p()
EXECUTE IMMEDIATE 'DROP TABLE t'
BEGIN DROP TABLE t END
REMOVE '/Volumes/a/b/c'`.split("\n");

/** Statements that look like queries, but may write or reach out, or cannot be read for sure. */
export const DISGUISED_WRITES: string[] = [
  ...sql`FROM t INSERT INTO u SELECT a
FROM t INSERT OVERWRITE u SELECT a INSERT OVERWRITE v SELECT b
FROM t INSERT /*+ a */ OVERWRITE u SELECT a
FROM t AS as INSERT OVERWRITE TABLE u SELECT a
FROM a JOIN b ON x = 1. INSERT OVERWRITE u SELECT a
FROM t |> INSERT INTO u
WITH a AS (SELECT 1) FROM a INSERT INTO u SELECT *
WITH a AS (DELETE FROM t) SELECT 1
WITH select AS (SELECT 1) DELETE FROM t
SELECT a INTO u FROM t
SELECT 1. INTO u
SELECT TRANSFORM (a) USING 'cat' AS b FROM t
SELECT TRANSFORM (a) ROW FORMAT DELIMITED USING :script FROM t
FROM t MAP a USING 'cat'
FROM t MAP 1. USING 'cat'
FROM t REDUCE a + 1.USING :script
SELECT http_request(conn => 'c', method => 'POST', path => '/')
SELECT create_file(content => X'00', destination => '/Volumes/a/b/c/d')
SELECT copy_file(to_file('/a'), destination => '/b', if_file_exists_mode => 'overwrite')
FROM list_files('/a') |> SELECT try_copy_file(file)
SELECT secret('a', 'b')
SELECT Try_Secret ('a', 'b')
SELECT system.builtin.secret/* a */('a', 'b')
SELECT ſecret('a', 'b')
SELECT "secret"('a', 'b')
SELECT * FROM list_secrets()
SELECT reflect('a', 'b')
SELECT try_reflect('a', 'b')
SELECT (SELECT java_method('a', 'b'))
SELECT * FROM remote_query('c', query => 'DELETE FROM t')
SELECT * FROM t WITH ('sessionInitStatement' = 'DELETE FROM t')
SELECT * FROM t WITH (fetchSize = 1, prepareQuery 'DELETE FROM t')
SELECT * FROM t WITH /* a */ ('session' 'InitStatement' = 'DELETE FROM t')
SELECT * FROM t WITH ('query' 'Timeout' '1')
SELECT * FROM t WITH ('header' :rest = 'a')
SELECT * FROM t WITH (:header = 'DELETE FROM t')
SELECT * FROM t WITH (IDENTIFIER('header') = 'a')
SELECT * FROM read_files('/a', badRecordsPath => '/b')
SELECT * FROM system.builtin.READ_FILES(schemaLocation => '/b', path => '/a')
SELECT * FROM read_files(IDENTIFIER(:key) => '/b', path => '/a')
SELECT * FROM read_files('/a', map('badRecordsPath', '/b'))
SELECT IDENTIFIER('sec' || 'ret')('a', 'b')
SELECT IDENTIFIER((:f)) /* a */ ('a', 'b')
SELECT /*+ a(secret('a', 'b')) */ 1
DESCRIBE QUERY SELECT secret('a', 'b')
SELECT 1; SELECT 2
SELECT r'\'; DROP TABLE t --'
SELECT r"\", secret('a', 'b') --"
SELECT '\\'; DROP TABLE t --'
SELECT '\'', secret('a', 'b') --'
SELECT 1.0r'\', secret('a', 'b') --'
SELECT $$'$$, secret('a', 'b') --'
SELECT $a$'$a$; DROP TABLE t --'
/* /* */ SELECT 1 */ DROP TABLE t
SELECT 1 /* /*+ */ , secret('a', 'b') -- */
SELECT /*+ a */* , secret('a', 'b') -- */
SELECT 1 /*+ ; DROP TABLE t */
SELECT 'a
SELECT 1 /* a
SELECT (1
SELECT 1)
-- SELECT 1
;
WITH
EXPLAIN`.split("\n"),
  "SELECT `secret`('a', 'b')",
  "SELECT `a\\`; DROP TABLE t --`",
  "SELECT * FROM `read_files`('/a', `cloudFiles.cleanSource` => 'DELETE')",
  "SELECT `a``",
  "SELECT 1 -- a\r; DROP TABLE t",
  "-- a\\\nSELECT 1\nDROP TABLE t",
  "SELECT 1 -- a\\\r\n'\n, secret('a', 'b') --'",
  "FROM t\u00A0INSERT\u2003OVERWRITE\u3000u SELECT a",
  "SELECT secret\u200B('a', 'b')",
  "SELECT 1\0",
  "SELECT '${a}'",
];
