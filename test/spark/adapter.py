"""Serves a local Spark on loopback, and prints its URL. Usage: adapter.py FOLDER, which gets all of Spark's files.

Every request is a POST of JSON that names a schema. Each schema has its own session, folders and Derby database.
It stops when its standard input closes, so that it cannot outlive the tests.
"""

import base64
import functools
import hashlib
import json
import math
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import Column, SparkSession, functions, types

ROOT = Path(sys.argv[1]).resolve()
JSON_OPTIONS = {
    "ignoreNullFields": "false",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}

os.chdir(ROOT)
os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost", PYSPARK_PYTHON=sys.executable, TZ="UTC")
SETTINGS = {
    "spark.master": "local[2]",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "OFF",
    "spark.local.dir": str(ROOT / "scratch"),
    "spark.sql.warehouse.dir": str(ROOT / "warehouse"),
    "spark.sql.session.timeZone": "UTC",
    # The rest save time on statements that are many and tiny.
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.artifact.isolation.enabled": "false",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m",
}
spark = SparkSession.builder.config(map=SETTINGS).getOrCreate()
jvm = spark._jvm


@functools.cache
def session_of(schema):
    session = spark.newSession()
    session.sql(f"CREATE SCHEMA {schema}")
    session.sql(f"USE {schema}")
    return session


@functools.cache
def derby_of(schema):
    url = f"jdbc:derby:memory:{schema};create=true"
    jvm.org.apache.spark.sql.execution.datasources.jdbc.DriverRegistry.register("org.apache.derby.jdbc.EmbeddedDriver")
    return jvm.java.sql.DriverManager.getConnection(url)


def literal(session, parameter):
    """A parameter is text with a type, and Spark takes only literals, so its optimizer does the cast first."""
    text = functions.lit(parameter.get("value")).cast("string")
    plan = session.range(1).select(text.cast(parameter.get("type") or "string"))._jdf.queryExecution().optimizedPlan()
    return Column(jvm.org.apache.spark.sql.classic.ExpressionUtils.column(plan.expressions().head().child()))


def as_text(name, data_type):
    if isinstance(data_type, (types.ArrayType, types.MapType, types.StructType, types.VariantType)):
        return functions.to_json(name, JSON_OPTIONS)
    if isinstance(data_type, types.BinaryType):
        return functions.base64(name)
    return functions.col(name).cast("string")


def as_sent(value, data_type):
    """A value as a SQL warehouse sends it: every leaf is text, and timestamps are cut to milliseconds."""
    if value is None:
        return None
    if isinstance(data_type, types.ArrayType):
        return [as_sent(item, data_type.elementType) for item in value]
    if isinstance(data_type, types.MapType):
        return {as_sent(key, data_type.keyType): as_sent(item, data_type.valueType) for key, item in value.items()}
    if isinstance(data_type, types.StructType):
        return {field.name: as_sent(item, field.dataType) for field, item in zip(data_type.fields, value)}
    if isinstance(data_type, types.VariantType):
        return value.toJson()
    if isinstance(data_type, types.BinaryType):
        return base64.b64encode(value).decode()
    if isinstance(data_type, (types.TimestampType, types.TimestampNTZType)):
        return value.isoformat(timespec="milliseconds") + ("Z" if isinstance(data_type, types.TimestampType) else "")
    if isinstance(value, bool) or (isinstance(value, float) and not math.isfinite(value)):
        return json.dumps(value)
    return str(value)


def as_cell(value, data_type):
    sent = as_sent(value, data_type)
    return json.dumps(sent) if isinstance(sent, (list, dict)) else sent


def run_sql(schema, statement, parameters=(), as_warehouse=False):
    session = session_of(schema)
    frame = session.sql(statement, {one["name"]: literal(session, one) for one in parameters} or None)
    fields = frame.schema.fields
    # By position, since names may repeat.
    names = [f"c{position}" for position in range(len(fields))]
    texts = [as_text(name, field.dataType) for name, field in zip(names, fields)]
    if as_warehouse:
        rows = [[as_cell(value, field.dataType) for value, field in zip(row, fields)] for row in frame.collect()]
    else:
        rows = frame.toDF(*names).select(texts).collect() if fields else []
    return {
        "columns": [field.name for field in fields],
        "types": [field.dataType.simpleString() if as_warehouse else field.dataType.simpleString().upper() for field in fields],
        "rows": rows,
    }


def run_derby(schema, statement):
    cursor = derby_of(schema).createStatement()
    try:
        rows = []
        if cursor.execute(statement):
            found = cursor.getResultSet()
            width = found.getMetaData().getColumnCount()
            while found.next():
                rows.append([found.getString(position + 1) for position in range(width)])
        return rows
    finally:
        cursor.close()


def create(schema):
    session_of(schema)
    folder = ROOT / "data" / schema
    folder.mkdir(parents=True)
    return {"folder": str(folder), "jdbcUrl": f"jdbc:derby:memory:{schema}"}


def fingerprint(schema):
    state = {}
    for folder in (ROOT / "warehouse" / f"{schema}.db", ROOT / "data" / schema):
        for path in folder.rglob("*"):
            digest = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else "folder"
            state[str(path.relative_to(ROOT))] = digest
    catalog = spark._jsparkSession.sharedState().externalCatalog()
    state["tables"] = catalog.getTablesByName(schema, catalog.listTables(schema)).mkString("\n")
    state["functions"] = catalog.listFunctions(schema, "*").mkString("\n")
    for (table,) in run_derby(schema, "SELECT tablename FROM sys.systables WHERE tabletype = 'T'"):
        state[f"derby/{table}"] = json.dumps(run_derby(schema, f'SELECT * FROM "{table}"'))
    return state


ROUTES = {"/create": create, "/sql": run_sql, "/derby": run_derby, "/fingerprint": fingerprint}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        try:
            request = json.loads(self.rfile.read(int(self.headers["content-length"])))
            status, body = 200, json.dumps(ROUTES[self.path](**request))
        except (PySparkException, Py4JJavaError) as error:
            status, body = 400, str(error).split("JVM stacktrace")[0][:2000]
        except Exception as error:
            status, body = 500, repr(error)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode(errors="replace"))

    def log_message(self, *_):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(f"http://127.0.0.1:{server.server_port}", flush=True)
sys.stdin.read()
spark.stop()
