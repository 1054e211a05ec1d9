const sql = String.raw;

/** Statements that only read, and must pass. */
export const ORDINARY_QUERIES: string[] = [
  ...sql`SELECT 1
select 1;
SELECT 'drop table'
SELECT update_time, deleted, insert_id, merge_key, created_at FROM t
SELECT "; DELETE FROM t", 'it''s', 'it\'s; DROP TABLE t', 'a\\', r'C:\', R"\d+", x'1F'
SELECT a, count(*)/2 FROM c.s.t WHERE b IN (1, 2) GROUP BY ALL HAVING count(*) > 1 ORDER BY 2 DESC NULLS LAST LIMIT 10 OFFSET 5
SELECT * FROM t QUALIFY row_number() OVER (PARTITION BY a ORDER BY b DESC) = 1
SELECT raw:store.bicycle[0].price::double, raw:['a b'], raw:items[*].id, a?::int FROM t
SELECT raw:update.into, raw:delete, t.using, t.insert FROM t
SELECT * EXCEPT (a, b.c) FROM t
SELECT update, delete, merge, insert FROM t WHERE delete = false ORDER BY update DESC
SELECT max(update), cast(delete AS int), 1 AS merge FROM t
SELECT if(update IS NULL, 0, 1) FROM t WHERE (delete AND a) OR (merge IN (1, 2))
SELECT secret, reflect, http_request FROM secrets
SELECT replace(a, 'x', 'y'), comment, set, load, copy, call FROM t
SELECT * FROM a JOIN b USING (id) LEFT ANTI JOIN c ON a.id <=> c.id CROSS JOIN LATERAL (SELECT 1)
SELECT transform(xs, x -> x + 1), reduce(xs, 0, (a, x) -> a + x), map('a', 1)['a'] FROM t
SELECT * FROM t LATERAL VIEW OUTER explode(xs) e AS x
SELECT * FROM t PIVOT (sum(a) FOR q IN (1 AS q1, 2 AS q2))
SELECT * FROM t UNPIVOT INCLUDE NULLS (v FOR k IN (a, b))
SELECT * FROM t VERSION AS OF 3 UNION ALL SELECT * FROM t TIMESTAMP AS OF '2024-01-01'
SELECT * FROM t@v3 TABLESAMPLE (10 PERCENT) REPEATABLE (1)
SELECT * FROM table_changes('t', 2) WHERE _change_type IN ('insert', 'update_postimage', 'delete')
SELECT * FROM read_files('/Volumes/a/b/*.csv', format => 'csv')
SELECT * FROM read_files(:path, FORMAT => 'csv', header => true, schema => 'a INT, b INT', multiLine => :m)
SELECT * FROM read_files(path => concat('/a', '/b'), modifiedAfter => date_sub(current_date(), 1))
SELECT * FROM t WITH ('split-size' = 5)
SELECT * FROM t WITH (fetchSize 10, "pushDownLimit" 'true', numPartitions = :n) JOIN u WITH (CREDENTIAL mine)
SELECT * FROM IDENTIFIER(:name) WHERE a = :a AND b = ?
SELECT IDENTIFIER('a' || 'b') FROM t
SELECT /*+ BROADCAST(b), REPARTITION(3) */ * FROM a, b
SELECT 1 /* DROP TABLE t; /* nested */ it's fine */ + /**/ 2
SELECT 1 -- ; DELETE FROM t
SELECT 1; -- done
SELECT DATE'2024-01-01' - INTERVAL '1' DAY, 1.5e-3, 2., .5, 10L, 1.0BD, ~a ^ b & c | d % 2, !e, f != g
SELECT CASE WHEN a RLIKE '^\\d+$' THEN get_json_object(b, '$.c') ELSE NULL END FROM t
SELECT cast(a AS STRUCT<b: INT, c: ARRAY<MAP<STRING, DECIMAL(10, 2)>>>) FROM t
SELECT sum(a) FILTER (WHERE b) OVER w FROM t WINDOW w AS (ORDER BY c ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)
SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY a) FROM t GROUP BY b WITH ROLLUP
SELECT a COLLATE UTF8_LCASE, größe, 名前, '😀' FROM t GROUP BY GROUPING SETS ((a), ())
SELECT * FROM t WHERE EXISTS (WITH a AS (SELECT 1) SELECT * FROM a) AND b LIKE ANY ('a%', 'b%')
WITH a AS (SELECT 1), b (x, y) AS (VALUES (1, 2)) SELECT * FROM a, b
WITH update AS (SELECT 1) SELECT * FROM update
WITH a (SELECT 1) SELECT * FROM a
WITH a (x) (SELECT 1), b (y) (SELECT 2) SELECT * FROM a, b
WITH a AS (SELECT 1) (SELECT * FROM a) UNION (SELECT 2) ORDER BY 1
WITH a AS (SELECT 1) (WITH b AS (SELECT 2) (TABLE b))
WITH RECURSIVE r (n) MAX RECURSION LEVEL 200 AS (VALUES (1) UNION ALL SELECT n + 1 FROM r) SELECT * FROM r
((SELECT 1) EXCEPT (SELECT 2)) LIMIT 1
VALUES (1, 'a'), (2, 'b')
TABLE main.sales.trips
FROM t SELECT a
FROM t |> WHERE a > 1 |> SET b = 2 |> DROP c |> AGGREGATE count(*) GROUP BY d
SHOW TABLES IN main.sales LIKE 'a*'
SHOW CREATE TABLE t
SHOW GRANTS ON TABLE t
SHOW TBLPROPERTIES t ('delta.appendOnly')
SHOW PARTITIONS t PARTITION (a = 1)
DESCRIBE TABLE EXTENDED t AS JSON
DESCRIBE HISTORY t LIMIT 5
DESCRIBE FUNCTION secret
DESCRIBE QUERY SELECT 1
desc detail t
EXPLAIN SELECT 1
EXPLAIN FORMATTED WITH a AS (SELECT 1) SELECT * FROM a`.split("\n"),
  "SELECT `insert into`, `a``; DROP TABLE t`, `a\\` FROM `my-catalog`.s.t",
  "SELECT * FROM read_files('/a', `cloudFiles.schemaHints` => 'a INT', `sep` => ';')",
  "SELECT * FROM delta.`/Volumes/a/b/*`",
  "-- Who's there?\r\nSELECT\ta,\n  'two\nlines'\nFROM t;\n",
  "\uFEFFSELECT\u00A01\u3000FROM t",
];
