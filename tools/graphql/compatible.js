// Fails if the schema would break a program written against the promised one, or has additions
// that are not promised yet. Usage: node compatible.js SCHEMA_FOLDER PROMISED_FILE [--record]
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildASTSchema, buildSchema, findBreakingChanges, lexicographicSortSchema, parse, printSchema, visit } from "graphql";

const [folder, promisedFile, record] = process.argv.slice(2);
const source = readdirSync(folder).filter((name) => name.endsWith(".graphql")).map((name) => readFileSync(join(folder, name), "utf8"));
const undescribed = visit(parse(source.join("\n")), { leave: (node) => (node.description ? { ...node, description: undefined } : undefined) });
const schema = lexicographicSortSchema(buildASTSchema(undescribed));
const promised = readFileSync(promisedFile, "utf8");
const current = `${printSchema(schema)}\n`;

const breaks = findBreakingChanges(buildSchema(promised), schema);
if (breaks.length > 0) {
  console.error(`The schema breaks its promise:\n${breaks.map((change) => `  ${change.description}`).join("\n")}`);
  process.exitCode = 1;
} else if (record === "--record") {
  writeFileSync(promisedFile, current);
} else if (current !== promised) {
  console.error("The schema has additions; promise them with `make record-schema`.");
  process.exitCode = 1;
}
