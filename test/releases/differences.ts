// Where today's code differs on purpose from what an earlier release's tests expect.
// `npm run test:releases` prints the lines to add, and fails on a line that is no longer needed.

/**
 * Reworded messages, as `"old text": "new text"`. Both are plain text, and may be part of a message. The old text is
 * replaced in the strings and regular expressions of the old tests, so their other assertions still run.
 */
export const REWORDINGS: Record<string, string> = {
  "credentials were refused": "credentials were rejected",
  "points has no field": "points[1] has no field",
  "google-id cannot sign in": "google-id cannot authenticate",
  // Hono writes the same characters as named entities, and the same cookie attributes in another order.
  "&#60;img/src=x&#62;": "&lt;img/src=x&gt;",
  "&#60;b&#62;Agent &#60;/b&#62;": "&lt;b&gt;Agent &lt;/b&gt;",
  "Path=/; Max-Age=900": "Max-Age=900; Path=/",
  "HttpOnly; SameSite=Lax; Secure": "HttpOnly; Secure; SameSite=Lax",
};

export interface Difference {
  reason:
    | "corrected a wrong result"
    | "accepts what was rejected"
    | "counts something that grew"
    // Only where REWORDINGS cannot say it, as when a test puts the message together from parts.
    | "reworded a message";
  /** What changed, in a sentence. */
  change: string;
  /** Corrections of the old tests. Prefer them to `tests` wherever assertions follow the one that fails. */
  edits?: Edit[];
  /** The tests that fail because of it, as `"commit/file > suite > title": "how it fails"`. */
  tests?: Record<string, string>;
}

export interface Edit {
  /** Each as `commit/file`. */
  in: string[];
  /** Source text that each of the files has exactly once. */
  from: string;
  /** It may not have more lines than `from`. */
  to: string;
}

export const DIFFERENCES: Difference[] = [
  {
    reason: "accepts what was rejected",
    change: "A key or a CSV header that only resembles an optional field is a warning.",
    tests: {
      'ca2e19e/test/installation/formats/as-people-save.test.ts > the CSV "owner_name,cots\\na,1" is ambiguous':
        "line 58: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/as-people-save.test.ts > the CSV "owner_name,cots\\na,1" is ambiguous':
        "line 58: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/by-schema.test.ts > a key that the schema would drop > "dry_rnu: no" is refused':
        "line 84: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/by-schema.test.ts > a key that the schema would drop > "Dry run (all): no" is refused':
        "line 84: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/by-schema.test.ts > a key that the schema would drop > "dry-run: no\\ndryRun: yes" is refused':
        "line 84: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Budget (EUR) is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > budget [k€] is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Budget in EUR is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Total budget is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > BUDGET_EUR is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Budget, net is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Cost centre (new) is refused":
        "line 69: Expected an InstallationError.",
      "d2c12b4/test/installation/formats/csv.test.ts > a header that labels a missing column > Cost is refused":
        "line 69: Expected an InstallationError.",
    },
  },
  {
    reason: "accepts what was rejected",
    change: "A dotted date is read day first.",
    tests: {
      'd2c12b4/test/installation/formats/by-schema.test.ts > json > "04.03.2024" loads as Thu Jan 01 1970 00:00:00 GMT+0000 (Coordinated Universal Time)':
        "line 31: expected <any> to deeply equal <any> - <any> + <any>",
      'd2c12b4/test/installation/formats/by-schema.test.ts > json > "04.03.2024" is refused with /YYYY-MM-DD/':
        "line 46: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/by-schema.test.ts > yml > "04.03.2024" loads as Thu Jan 01 1970 00:00:00 GMT+0000 (Coordinated Universal Time)':
        "line 31: expected <any> to deeply equal <any> - <any> + <any>",
      'd2c12b4/test/installation/formats/by-schema.test.ts > yml > "04.03.2024" is refused with /YYYY-MM-DD/':
        "line 46: Expected an InstallationError.",
      'd2c12b4/test/installation/formats/by-schema.test.ts > csv > "04.03.2024" loads as Thu Jan 01 1970 00:00:00 GMT+0000 (Coordinated Universal Time)':
        "line 31: expected <any> to deeply equal <any> - <any> + <any>",
      'd2c12b4/test/installation/formats/by-schema.test.ts > csv > "04.03.2024" is refused with /YYYY-MM-DD/':
        "line 46: Expected an InstallationError.",
    },
  },
  {
    reason: "accepts what was rejected",
    change: "YAML text may begin with an ideographic space.",
    tests: {
      "d2c12b4/test/installation/formats/yaml.test.ts > U+3000 in place of a space is named":
        "line 47: Expected an InstallationError.",
    },
  },
  {
    reason: "corrected a wrong result",
    change: "A Databricks outage during a portal's sign-in is a 503 page, not a 502 or a `server_error`.",
    edits: [
      {
        in: ["d2c12b4/test/server/portal-outages.test.ts"],
        from: 'returnedIn(await finish())).toMatchObject({ error: "server_error", state: "client-state" })',
        to: "(await finish()).status).toBe(503)",
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change:
      "A workspace's OAuth endpoints are remembered for five minutes, so consent does not need it to respond.",
    edits: [
      {
        in: ["d2c12b4/test/server/portal-outages.test.ts"],
        from: ".status).toBe(502)",
        to: ".status).toBe(303)",
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change: "A registration leaves out a redirect URI that is not allowed, and fails only if none is left.",
    edits: [
      {
        in: ["d2c12b4/test/server/portal-authorize.test.ts"],
        from: "redirect_uris: [own, uri]",
        to: "redirect_uris: [uri]",
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change:
      "A replaced refresh token works for 30 minutes, or until its successor is used, and not for one minute.",
    edits: [
      {
        in: ["d2c12b4/test/server/portal-tokens.test.ts"],
        from: "skipAhead(1000);\n  expect(await outcomeOf(client.refresh(second",
        to: "skipAhead(1_800_000 - 59_000);\n  expect(await outcomeOf(client.refresh(second",
      },
    ],
  },
  {
    reason: "counts something that grew",
    change:
      "A portal offers client_secret_post and client_secret_basic, and gives a secret to a client that asks for either.",
    edits: [
      {
        in: ["d2c12b4/test/server/portal-discovery.test.ts"],
        from: 'methods_supported: ["none"]',
        to: 'methods_supported: expect.arrayContaining(["none"])',
      },
      {
        in: ["d2c12b4/test/server/portal-discovery.test.ts"],
        from: 'auth_method: "client_secret_basic"',
        to: 'auth_method: "private_key_jwt"',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "A link made without tags stores the default list, and shows it.",
    edits: [
      {
        in: ["ca2e19e/test/connections/suite/records.ts", "d2c12b4/test/connections/suite/records.ts"],
        from: "{ id: plain.id,",
        to: '{ id: plain.id, tags: expect.arrayContaining(["catalog", "sql", "jobs", "clusters"]),',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "The store has a list of each user's sign-ins.",
    edits: [
      {
        in: ["d2c12b4/test/connections/suite/portals.ts"],
        from: "Object.keys(await scene.place.dump()).sort()",
        to: 'Object.keys(await scene.place.dump()).filter((name) => !name.startsWith("sign-in-lists/")).sort()',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "One user has at most 50 sign-ins at a portal.",
    edits: [
      {
        in: ["d2c12b4/test/connections/suite/portals.ts"],
        from: "many(() => client.signIn())",
        to: "many(() => client.signIn(crypto.randomUUID()))",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change:
      "On SIGTERM a wait for SQL ends at once, and returns the id of the statement, which keeps running.",
    edits: [
      {
        in: ["ca2e19e/test/cli/http.test.ts"],
        from: 'ERAS.map(() => ({ structuredContent: { rows: [["done"]] } }))',
        to: "ERAS.map(() => ({ structuredContent: { statement_id: expect.any(String) } }))",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "Cancelling get_sql_result ends only the wait. A dropped connection used to cancel an INSERT.",
    tests: {
      "ca2e19e/test/mcp/sql/statements.test.ts > cancelling > get_sql_result, cancelled during a poll, cancels the statement":
        "line 216: expected 'RUNNING' to be 'CANCELED' // Object.is equality",
    },
  },
  {
    reason: "corrected a wrong result",
    change: "A profile named in a later layer no longer inherits the host of an earlier one.",
    tests: {
      'ca2e19e/test/config/trust.test.ts > 1. nothing that reaches into the server > a caller may not set {"profile":"prod"}, but the service may':
        "line 40: expected undefined to be 'https://acme.cloud.databricks.com' // Object.is equality",
    },
  },
  {
    reason: "corrected a wrong result",
    change: "A damaged or newer record no longer fails the whole list, and a damaged one can be deleted.",
    edits: [
      {
        in: ["ca2e19e/test/connections/suite/sealing.ts"],
        from: '${problem.source}`));\n    for (const method of ["get", "reconnect", "delete",',
        to: '${problem.source}`));\n    for (const method of ["get", "reconnect", ...(_.includes("newer") ? ["delete"] : []),',
      },
      {
        in: ["ca2e19e/test/connections/suite/sealing.ts"],
        from: "await expect(connections.list()).rejects.toMatchObject(failure);",
        to: "expect((await connections.list()).items).toMatchObject([{ id: sound }]);",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "A failed round of maintenance goes to logEvent, and not to process.emitWarning.",
    edits: [
      {
        in: ["ca2e19e/test/connections/suite/sealing.ts"],
        from: "open({ secretKey: NEW_KEY });\n    vi.runOnlyPendingTimers();",
        to: "open({ secretKey: NEW_KEY, logEvent: ({ message }) => warn(message, {}) });\n    vi.runOnlyPendingTimers();",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "A redirect to the sign-in page is put down to Private Link only when it says so.",
    edits: [
      {
        in: ["ca2e19e/test/pool/faults.test.ts"],
        from: '"/login.html?error=x"',
        to: '"/login.html?error=private-link-validation-error"',
      },
      {
        in: ["ca2e19e/test/mcp/tools/errors.test.ts"],
        from: '"/login.html"',
        to: '"/login.html?error=private-link-validation-error"',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: 'A wrong API token gets `error="invalid_token"` in WWW-Authenticate, as RFC 6750 asks.',
    edits: [
      {
        in: ["ca2e19e/test/mcp/connections/links.test.ts"],
        from: '[401, "Bearer"]',
        to: '[401, token ? \'Bearer error="invalid_token"\' : "Bearer"]',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "A tool's result is smaller, since a full one passed some clients' token limits.",
    edits: [
      {
        in: ["ca2e19e/test/mcp/tools/size.test.ts"],
        from: "expect(bytesOf(output)).toBeGreaterThan(25_000)",
        to: "expect(bytesOf(output)).toBeGreaterThan(15_000)",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "get_table pages through the columns of a wide table, and no longer drops some.",
    edits: [
      {
        in: ["ca2e19e/test/mcp/tools/size.test.ts"],
        from: "columns has the first ${wide.columns.length} of 5000",
        to: "${5000 - wide.columns.length} more columns follow, of 5000",
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change: "A caller's JWT is a credential, with which the caller may name another host.",
    edits: [
      {
        in: ["ca2e19e/test/config/properties.test.ts"],
        from: "!(String(fields.authType) in CALLER)",
        to: "!(String(fields.authType) in CALLER || fields.oidcToken)",
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change: "The service's authType alone now finds its host in the default profile, as in the Python SDK.",
    tests: {
      "ca2e19e/test/config/sign-in.test.ts > profiles > an authType alone finds no host there, as in the SDK":
        "line 90: Expected a refusal, got { authType: 'databricks-cli', skipVerify: false }",
      "d2c12b4/test/config/auth-type.test.ts > profiles > an authType alone finds no host there, as in the SDK":
        "line 90: Expected a refusal, got { authType: 'databricks-cli', skipVerify: false }",
    },
  },
  {
    reason: "accepts what was rejected",
    change: "run_job takes a number as the value of a job parameter.",
    tests: {
      'ca2e19e/test/mcp/tools/arguments.test.ts > run_job refuses {"job_id":101,"job_parameters":{"day":1}} before it calls Databricks':
        'line 30: expected { content: [ { …(2) } ], …(1) } to match object { isError: true } (7 matching properties omitted from actual) - "isError": true, + "content": [ + { + "text": "{\\"note\\":\\"The run has been started.<any>',
    },
  },
  {
    reason: "accepts what was rejected",
    change: "A short whole number in JSON loads into a string field.",
    tests: {
      'ca2e19e/test/installation/formats/scalars.test.ts > json: "17" is refused by its field':
        "line 73: Expected an InstallationError.",
    },
  },
  {
    reason: "counts something that grew",
    change: "There are more tools.",
    edits: [
      {
        in: ["ca2e19e/test/cli/http.test.ts", "ca2e19e/test/mcp/identity.test.ts"],
        from: "expect(await agent.toolNames()).toHaveLength(",
        to: "expect((await agent.toolNames()).length).toBeGreaterThanOrEqual(",
      },
      // The tests see the tools that the release had, and any newer one that writes on a read-only server.
      {
        in: ["ca2e19e/test/mcp/tools/listing.test.ts"],
        from: ".result.tools as any[]",
        to: ".result.tools.filter((tool) => expectedNames(TAGS, true).includes(tool.name) || !(options.allowWrites || tool.annotations.readOnlyHint))",
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "Token federation added fields, environment variables and auth types.",
    edits: [
      {
        in: ["ca2e19e/test/core/tables.test.ts"],
        from: "CONFIG_ATTRIBUTES.map(",
        to: "CONFIG_ATTRIBUTES.filter((row) => declared.some(({ name }) => name === row.name)).map(",
      },
      {
        in: ["ca2e19e/test/core/tables.test.ts"],
        from: "{ ...ENV_LOOKUP }).toStrictEqual(",
        to: "{ ...ENV_LOOKUP }).toMatchObject(",
      },
    ],
    tests: {
      "ca2e19e/test/schemas/schemas.test.ts > the JSON Schema file > is a closed object of every field, with the secrets writeOnly":
        'line 136: expected [ \'azure-cli\', …(15) ] to deeply equal [ \'azure-cli\', …(10) ] + "azure-devops-oidc", + "env-oidc", + "file-oidc", + "github-oidc", + "github-oidc-azure",',
    },
  },
  {
    reason: "counts something that grew",
    change: "DATABRICKS_HOSTS has *.cloud.databricks.mil.",
    tests: {
      "ca2e19e/test/config/trust.test.ts > 4. a caller names only Databricks hosts > the default list":
        "line 175: expected [ '*.databricks.com', …(5) ] to deeply equal [ '*.databricks.com', …(4) ] + \"*.cloud.databricks.mil\",",
    },
  },
  {
    reason: "counts something that grew",
    change: "Sign-ins, sign-outs and admin changes are events too.",
    edits: [
      {
        in: ["d2c12b4/test/server/operations.test.ts"],
        from: 'expect(events).toMatchObject([\n    { event: "store_failed"',
        to: 'expect(events.filter(({ event }) => !event.endsWith("_created"))).toMatchObject([\n    { event: "store_failed"',
      },
      {
        in: ["d2c12b4/test/server/portal-tokens.test.ts"],
        from: 'expect(events).toMatchObject([\n    { route: "/portals/:id/token", message: expect.stringMatching(/used before/)',
        to: 'expect(events.filter(({ route }) => route)).toMatchObject([\n    { route: "/portals/:id/token", message: expect.stringMatching(/used before/)',
      },
      {
        in: ["d2c12b4/test/server/portal-authorize.test.ts"],
        from: "events[0]!.message).toMatch(/agent",
        to: "events.find(({ route }) => route)!.message).toMatch(/agent",
      },
      {
        in: ["d2c12b4/test/server/portal-tokens.test.ts"],
        from: "events.length]).toEqual([2, 5])",
        to: "events.length >= 5]).toEqual([2, true])",
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "A log entry has more fields.",
    edits: [
      {
        in: ["ca2e19e/test/mcp/limits.test.ts"],
        from: 'expect(log).toEqual(\n    ["ok",',
        to: 'expect(log).toMatchObject(\n    ["ok",',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "A sign-in makes one more request, for /.well-known/databricks-config.",
    edits: [
      {
        in: ["ca2e19e/test/pool/network.test.ts"],
        from: 'workspace.requests.map((request) => request.path)).toEqual(["/oidc/accounts',
        to: 'workspace.requests.map((request) => request.path)).toEqual(["/.well-known/databricks-config", "/oidc/accounts',
      },
      {
        in: ["ca2e19e/test/pool/sign-in.test.ts"],
        from: "`${root}/.well-known/oauth-authorization-server`,",
        to: '"/.well-known/databricks-config", `${root}/.well-known/oauth-authorization-server`,',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change:
      "A given versionKey was ignored for a loaded file, so Python could not read it. It now always applies.",
    edits: [
      {
        in: ["ca2e19e/test/installation/typed-files.test.ts"],
        from: "toEqual({ [onFile]: 1, runs: 0 })",
        to: "toEqual({ [versionKey]: 1, runs: 0 })",
      },
    ],
    tests: {
      'ca2e19e/test/installation/formats/versions.test.ts > with versionKey version, "$version: 1\\ncatalog: a" is saved under $version':
        "line 56: expected 'version: 1\\ncatalog: a\\n' to be '$version: 1\\ncatalog: a\\n' // Object.is equality - $version: 1 + version: 1",
    },
  },
  {
    reason: "counts something that grew",
    change: "There is a field for roles.",
    edits: [
      {
        in: ["d2c12b4/test/core/tables.test.ts", "b4bd1fa/test/core/tables.test.ts"],
        from: "...FEDERATION];",
        to: '...FEDERATION, { name: "assumeGroupId", confName: "assume_group_id", envVar: "DATABRICKS_GROUP_ID" }];',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "Past 50, a person's sign-ins end only once they have been unused for a week.",
    tests: {
      "b4bd1fa/test/connections/directory.test.ts > portals > maintenance lists a sign-in that its user's list lacks, so that it counts towards their 50":
        "line 173: expected 200 to be 401 // Object.is equality - 401 + 200",
      "b4bd1fa/test/connections/custom.test.ts > portals > maintenance lists a sign-in that its user's list lacks, so that it counts towards their 50":
        "line 173: expected 200 to be 401 // Object.is equality - 401 + 200",
      "b4bd1fa/test/server/audit-log.test.ts > a sign-in at a portal > is logged, and so is its end, as limit, when its user signs in 50 more times":
        'line 215: expected [ { …(6) } ] to deeply equal [ { time: Any<String>, …(5) }, …(1) ] - { - "clientName": "Test client", - "event": "signed_out", - "portalId": "<any>", - "reason": "limit", - "signInId": "<any>", - "time": Any<String>, - "user": "ada", - },',
      "b4bd1fa/test/server/portal-consent.test.ts > a person's 51st sign-in ends their longest unused, and nobody else's":
        "line 116: expected 200 to be 401 // Object.is equality - 401 + 200",
    },
  },
  {
    reason: "accepts what was rejected",
    change: "Three decimals load between semicolons where no cell may have a decimal comma.",
    tests: {
      'b4bd1fa/test/installation/formats/cells.test.ts > a number with two readings > is not settled by a plain fraction against the separator in "item;weight;version\\na;1.250;14.3"':
        "line 124: Expected an InstallationError.",
      'b4bd1fa/test/installation/formats/cells.test.ts > a number with two readings > is not settled by a plain fraction against the separator in "item,weight,version\\na,\\"1,250\\",\\"14,3\\""':
        "line 124: Expected an InstallationError.",
    },
  },
  {
    reason: "corrected a wrong result",
    change: "Untyped text that looks like a number or a date is saved in quotes.",
    tests: {
      "b4bd1fa/test/installation/formats/csv.test.ts > an untyped cell is saved as the file had it (0)":
        "line 158: Expected values to be strictly deep-equal: <any>",
      "b4bd1fa/test/installation/formats/csv.test.ts > an untyped cell is saved as the file had it (1)":
        "line 158: Expected values to be strictly deep-equal: <any>",
      "d2c12b4/test/installation/formats/csv.test.ts > an untyped cell is saved as the file had it (0)":
        "line 172: Expected values to be strictly deep-equal: <any>",
      "d2c12b4/test/installation/formats/csv.test.ts > an untyped cell is saved as the file had it (1)":
        "line 172: Expected values to be strictly deep-equal: <any>",
    },
  },
  {
    reason: "reworded a message",
    change: "The warning for a loosely spelt key says so when its value is invalid.",
    tests: {
      'b4bd1fa/test/installation/formats/resemblances.test.ts > a resemblance > in the json file "{ \\"userName\\": { \\"a\\": 1 } }" is one warning':
        'line 48: expected { value: {}, …(1) } to deeply equal { value: {}, warnings: [ …(1) ] } - StringContaining "\\"userName\\" resembles username,", + "In /Users/mock/.mock/a.json, the key \\"userName\\" has an invalid value for username, so it was ignored.",',
    },
  },
  {
    reason: "corrected a wrong result",
    change: "A callback that arrives again, in the browser that began it, ends as the first did.",
    edits: [
      {
        in: [
          "ca2e19e/test/cli/connections.test.ts",
          "d2c12b4/test/cli/connections.test.ts",
          "b4bd1fa/test/cli/connections.test.ts",
        ],
        from: "toEqual([200, 404])",
        to: "toEqual([200, 200])",
      },
      {
        in: [
          "ca2e19e/test/mcp/connections/sign-in.test.ts",
          "d2c12b4/test/server/connect.test.ts",
          "b4bd1fa/test/server/connect.test.ts",
        ],
        from: ".filter(({ ok }) => ok)).toHaveLength(1)",
        to: ".filter(({ ok }) => ok)).toHaveLength(6)",
      },
      {
        in: ["d2c12b4/test/server/portal-authorize.test.ts", "b4bd1fa/test/server/portal-authorize.test.ts"],
        from: 'expect(first.headers.get("set-cookie")).toContain("Max-Age=0");\n  expect((await mine.finish()).status).toBe(400);',
        to: "expect(returnedIn(await mine.finish())).toEqual(returnedIn(first));",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "A sign-in that took too long no longer says that its link has expired.",
    edits: [
      {
        in: [
          "ca2e19e/test/mcp/connections/sign-in.test.ts",
          "d2c12b4/test/server/connect.test.ts",
          "b4bd1fa/test/server/connect.test.ts",
        ],
        from: "expectPage(await finish(), 410, /expired/)",
        to: "expectPage(await finish(), 410, /took too long/)",
      },
    ],
  },
  {
    reason: "reworded a message",
    change: "The consent page says in sentences what an agent will be able to do.",
    edits: [
      {
        in: ["b4bd1fa/test/server/portal-consent.test.ts"],
        from: 'expect(page).toContain("<dd>catalog, jobs</dd>")',
        to: 'expect(page).toContain(\'name="tags" value="catalog jobs"\')',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "A connection asks who signed in, and shows and logs who that was and when.",
    edits: [
      {
        in: [
          "ca2e19e/test/connections/suite/records.ts",
          "d2c12b4/test/connections/suite/records.ts",
          "b4bd1fa/test/connections/suite/records.ts",
        ],
        from: "await again.get(created.id)).toEqual({",
        to: 'await again.get(created.id)).toEqual({ user: "robot", connectedAt: expect.any(String),',
      },
      {
        in: [
          "ca2e19e/test/connections/suite/sealing.ts",
          "d2c12b4/test/connections/suite/sealing.ts",
          "b4bd1fa/test/connections/suite/encryption.ts",
        ],
        from: "expect(tokens).toHaveLength(3)",
        to: "expect(new Set(tokens).size).toBe(4)",
      },
      {
        in: [
          "ca2e19e/test/mcp/connections/admin.test.ts",
          "d2c12b4/test/server/admin.test.ts",
          "b4bd1fa/test/server/admin.test.ts",
        ],
        from: "expect((await admin(`GET /connections/${id}`)).body).toEqual({ ...shown, links })",
        to: 'Object.assign(shown, { user: "ada", connected_at: expect.any(String) }); expect((await admin(`GET /connections/${id}`)).body).toEqual({ ...shown, links })',
      },
      {
        in: ["b4bd1fa/test/server/audit-log.test.ts"],
        from: 'event: "signed_in", connectionId }',
        to: 'event: "signed_in", connectionId, user: "ada" }',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "Every tool has a title and an openWorldHint.",
    edits: [
      {
        in: [
          "ca2e19e/test/mcp/tools/listing.test.ts",
          "d2c12b4/test/mcp/tools/listing.test.ts",
          "b4bd1fa/test/mcp/tools/listing.test.ts",
        ],
        from: "expect(annotations, name).toEqual({",
        to: "expect(annotations, name).toEqual({ openWorldHint: expect.any(Boolean),",
      },
      {
        in: ["d2c12b4/test/mcp/tools/listing.test.ts", "b4bd1fa/test/mcp/tools/listing.test.ts"],
        from: "toBeLessThan(22_000)",
        to: "toBeLessThan(28_000)",
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "Maintenance refreshes grants last, so that a token endpoint that hangs holds up nothing else.",
    edits: [
      {
        in: [
          "ca2e19e/test/connections/suite/renewal.ts",
          "d2c12b4/test/connections/suite/renewal.ts",
          "b4bd1fa/test/connections/suite/refresh.ts",
        ],
        from: 'expect([requested("refresh_token"), requested("client_credentials")]).toEqual([1, 1]);\n    expect(await nameOf(idle',
        to: 'await vi.waitFor(() => expect([requested("refresh_token"), requested("client_credentials")]).toEqual([1, 1]), PATIENTLY);\n    expect(await nameOf(idle',
      },
    ],
  },
  {
    reason: "accepts what was rejected",
    change: "Without credentials, the stdio server runs until its input ends, and only then exits with 1.",
    edits: [
      {
        in: [
          "ca2e19e/test/cli/flags.test.ts",
          "d2c12b4/test/cli/flags.test.ts",
          "b4bd1fa/test/cli/flags.test.ts",
        ],
        from: 'const { code, stdout, stderr } = await run("mcp", env);',
        to: 'const { child, exited } = startCommand(["mcp"], env); child.stdin.end(); const { code, stdout, stderr } = await exited;',
      },
      {
        in: ["d2c12b4/test/cli/whoami.test.ts", "b4bd1fa/test/cli/whoami.test.ts"],
        from: 'startCommand(["mcp", "--profile", "dev"], { PATH }).exited;',
        to: '{ const { child, exited } = startCommand(["mcp", "--profile", "dev"], { PATH }); child.stdin.end(); return exited; };',
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "With writes there are four more tools, for read-only SQL, repairs and pipelines.",
    edits: [
      {
        in: ["d2c12b4/test/cli/http.test.ts", "b4bd1fa/test/cli/http.test.ts"],
        from: "toHaveLength(36)",
        to: "toHaveLength(40)",
      },
      {
        in: ["d2c12b4/test/mcp/tools/listing.test.ts", "b4bd1fa/test/mcp/tools/listing.test.ts"],
        from: ".result.tools as any[]",
        to: ".result.tools.filter((tool) => !options.allowWrites || expectedNames(TAGS, true).includes(tool.name))",
      },
    ],
  },
  {
    reason: "counts something that grew",
    change: "A search gives each table's comment, and lineage names the other objects.",
    edits: [
      {
        in: ["d2c12b4/test/mcp/tools/catalog.test.ts", "b4bd1fa/test/mcp/tools/catalog.test.ts"],
        from: 'table_type: "MANAGED" }],',
        to: 'table_type: "MANAGED", comment: "One row an order" }],',
      },
      {
        in: ["d2c12b4/test/mcp/tools/catalog.test.ts", "b4bd1fa/test/mcp/tools/catalog.test.ts"],
        from: 'downstreams: [{ full_name: "main.sales.customers", table_type: "TABLE" }],',
        to: 'downstreams: [{ full_name: "main.sales.customers", table_type: "TABLE" }], other_objects: [expect.anything()],',
      },
    ],
  },
  {
    reason: "corrected a wrong result",
    change: "A page holds 18 KB and not 28, since Copilot CLI hid a larger one from its model.",
    edits: [
      {
        in: ["b4bd1fa/test/mcp/tools/catalog.test.ts"],
        from: "toEqual([true, undefined])",
        to: "toEqual([true, true, undefined])",
      },
      {
        in: ["d2c12b4/test/mcp/tools/files.test.ts", "b4bd1fa/test/mcp/tools/files.test.ts"],
        from: "toBeGreaterThan(27_000)",
        to: "toBeGreaterThan(17_000)",
      },
      {
        in: ["d2c12b4/test/mcp/tools/files.test.ts", "b4bd1fa/test/mcp/tools/files.test.ts"],
        from: '"bytes=0-56015", `bytes=${text.length}-${text.length + 56_015}`',
        to: '"bytes=0-36015", `bytes=${text.length}-${text.length + 36_015}`',
      },
      {
        in: ["b4bd1fa/test/mcp/tools/genie.test.ts"],
        from: "toEqual([false, false, false])",
        to: "toEqual([false, false, false, false, false])",
      },
      {
        in: [
          "ca2e19e/test/mcp/tools/jobs.test.ts",
          "d2c12b4/test/mcp/tools/jobs.test.ts",
          "b4bd1fa/test/mcp/tools/jobs.test.ts",
        ],
        from: "expect(all).toHaveLength(2)",
        to: "expect(all).toHaveLength(3)",
      },
      {
        in: ["d2c12b4/test/mcp/tools/sql/advice.test.ts", "b4bd1fa/test/mcp/tools/sql/advice.test.ts"],
        from: "toBeGreaterThan(25_000)",
        to: "toBeGreaterThan(17_000)",
      },
      {
        in: ["ca2e19e/test/mcp/tools/size.test.ts"],
        from: "expect(wide.columns.length).toBeGreaterThan(500)",
        to: "expect(wide.columns.length).toBeGreaterThan(300)",
      },
    ],
  },
];
