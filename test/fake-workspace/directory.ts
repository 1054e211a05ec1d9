import type { Call, Router } from "./router.ts";

const ROOT = "GET /api/2.0/preview/scim/v2";

/** The users and service principals that SCIM lists. */
export class Directory {
  userNames: string[] = [];
  applicationIds: string[] = [];
  /** The largest page, whatever is asked for. */
  pageSize = 100;

  constructor(router: Router) {
    router.on(`${ROOT}/Users`, (call) => this.#page(call, "userName", this.userNames));
    router.on(`${ROOT}/ServicePrincipals`, (call) => this.#page(call, "applicationId", this.applicationIds));
  }

  #page({ query }: Call, attribute: string, all: readonly string[]): object {
    const startIndex = Math.max(Number(query.get("startIndex")), 1);
    const count = Math.min(Number(query.get("count") ?? Infinity), this.pageSize);
    const rows = all
      .slice(startIndex - 1, startIndex - 1 + count)
      .map((name, index) => ({ id: String(startIndex + index), [attribute]: name }));
    const Resources = rows.length > 0 ? rows : undefined;
    return { totalResults: all.length, startIndex, itemsPerPage: rows.length, Resources };
  }
}
