import { nearest } from "./nearest.ts";

/** An invalid option. Its `name` is still "TypeError". The CLI reads its fields to name a flag in place of the option. */
export class OptionError extends TypeError {
  readonly option: string;
  /** The rest of the message, such as "must be a list of hosts." */
  readonly problem: string;

  /** `index` is the position of the invalid item, if the option is a list. */
  constructor(option: string, problem: string, index?: number) {
    super(`${option}${index === undefined ? "" : `[${index}]`} ${problem}`);
    this.option = option;
    this.problem = problem;
  }
}

/** For options among which are restrictions, which a misspelling would switch off. */
export function rejectUnknownOptions(owner: string, options: unknown, known: object): void {
  if (typeof options !== "object" || options === null || Array.isArray(options))
    throw new TypeError(`${owner} takes its options as an object.`);
  const names = Object.keys(known);
  const unknown = Object.keys(options).find((key) => !names.includes(key));
  if (unknown === undefined) return;
  const meant = nearest(unknown, names, 2);
  const advice = meant ? `Did you mean "${meant}"?` : `It takes ${names.join(", ")}.`;
  throw new TypeError(`${owner} has no option "${unknown}". ${advice}`);
}
