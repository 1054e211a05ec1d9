import { YAML_DIALECT } from "../schema/pyyaml.ts";
import type { Format } from "./format.ts";
import { readYaml } from "./yaml-reader.ts";
import { writeYaml } from "./yaml-writer.ts";

export const yaml: Format = { name: "YAML", dialect: YAML_DIALECT, parse: readYaml, stringify: writeYaml };
