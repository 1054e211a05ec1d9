// The SDK's waiters read `health.summary` and the like, and throw a `TypeError` where there is no `health`.
import type { Json, Mends, Method, Service } from "./mends.ts";

export function waiting(start: Method, { polls, reads }: NonNullable<Mends["waiter"]>): Method {
  return function (request, context) {
    const poll: Method = async (...args) => {
      const answer = (await this[polls]!(...args)) as Json;
      // Hidden, so that the answer that the waiter returns still looks as Databricks sent it.
      for (const field of reads)
        if (answer[field] == null)
          Object.defineProperty(answer, field, { value: {}, writable: true, enumerable: false });
      return answer;
    };
    return start.call(Object.create(this, { [polls]: { value: poll } }) as Service, request, context);
  };
}
