// A `pg` pool takes two statements in one query, and gives a result for each. A program may pass something else that looks
// like a pool: a wrapper that expects one result, or a driver that prepares every query.

const SYNTAX_ERROR = "42601";
const NOT_SUPPORTED = "0A000";

/** Tries `first` and one more statement together. Rejects in an outage, which says nothing about the pool. */
export async function takesTwoStatements(
  query: (text: string) => Promise<unknown>,
  first: string,
): Promise<boolean> {
  const tryBoth = async (): Promise<boolean> => Array.isArray(await query(`${first}; SELECT 1`));
  try {
    return await tryBoth();
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (!(error instanceof TypeError) && ![SYNTAX_ERROR, NOT_SUPPORTED].includes(code)) throw error;
    // A failed `fetch` for a password is a TypeError too, so the failure counts only if it repeats while the pool works.
    await query("SELECT 1");
    return tryBoth().catch(() => false);
  }
}
