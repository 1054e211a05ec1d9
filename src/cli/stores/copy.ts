// `store copy`.
import { RECORD_KINDS } from "../../connections/record-kinds.ts";
import { type CopyCounts, copyKind } from "../../storage/copy.ts";
import { aroundEach, type Store, storeOf } from "../../storage/store.ts";
import { UsageError } from "../flags.ts";
import { POSTGRES_URL } from "./postgres.ts";
import { explainFailure, type OpenStore, openStore, parseLocation } from "./open.ts";
import { printable } from "../terminal.ts";

const PROGRESS_EVERY_MS = 2000;

export interface CopyFlags {
  readonly from: string;
  readonly to: string;
  readonly databaseSchema?: string;
  readonly fromSchema?: string;
}

export async function copyStore(flags: CopyFlags): Promise<void> {
  const { databaseSchema, fromSchema } = flags;
  // The new table may come first on the search_path, and would then take the source's place in the middle of the copy.
  const areBothPostgres = POSTGRES_URL.test(flags.from) && POSTGRES_URL.test(flags.to);
  if (areBothPostgres && databaseSchema !== undefined && fromSchema === undefined)
    throw new UsageError("From Postgres to Postgres, --database-schema needs --from-schema, such as public.");
  const isOfSource = !POSTGRES_URL.test(flags.to) && fromSchema === undefined;
  const locations = [
    parseLocation("--from", flags.from, isOfSource ? databaseSchema : fromSchema),
    parseLocation("--to", flags.to, isOfSource ? undefined : databaseSchema),
  ] as const;
  const [from, to] = await Promise.all([openStore(locations[0]), openStore(locations[1])]);
  console.error(
    "Every server that uses either store must be stopped, or tokens that it refreshes will be lost.",
  );
  // After an error the process exits, without waiting to close a store that may be frozen.
  await copyAll(named("--from", from), named("--to", to));
  await Promise.all([from.close(), to.close()]);
}

async function copyAll(from: Store, to: Store): Promise<void> {
  const firstIds = await Promise.all(RECORD_KINDS.map((kind) => from.list(kind, "", 1)));
  if (firstIds.flat().length === 0) throw new Error("--from has no records. Check its path or URL.");

  let verified = 0;
  let mismatches = 0;
  for (const kind of RECORD_KINDS) {
    let shownAt = performance.now();
    const show = (counts: CopyCounts): void => {
      shownAt = performance.now();
      console.error(`${kind}: ${counts.copied} copied, ${counts.verified} verified`);
    };
    const counts = await copyKind(from, to, kind, {
      onProgress(soFar) {
        if (performance.now() - shownAt > PROGRESS_EVERY_MS) show(soFar);
      },
      onMismatch(id, problem) {
        mismatches++;
        console.log(printable(`${kind}/${id} ${problem}.`));
      },
    });
    show(counts);
    verified += counts.verified;
  }
  if (mismatches > 0) {
    process.exitCode = 1;
    console.log(`Records that do not match: ${mismatches}. Nothing was overwritten.`);
  } else
    console.log(`Records in both stores: ${verified}. Start the servers on the new one, with the same keys.`);
}

/** Says in each error which of the two stores failed, and on which record. */
function named(flag: string, { store, redis }: OpenStore): Store {
  return aroundEach(storeOf(store), (result, operation, [kind, id]) =>
    result.catch((error: Error) => {
      const message = explainFailure(error, redis);
      const place = operation === "list" ? flag : `${flag}, at ${kind}/${id}`;
      throw new Error(`${place}: ${message} Fix that and run the command again.`);
    }),
  );
}
