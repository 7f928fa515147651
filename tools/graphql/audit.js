// Runs the GraphQL-over-HTTP audit. Usage: node audit.js URL [TOKEN]
import { auditServer } from "graphql-http";

const [url, token] = process.argv.slice(2);
const authorization = token ? { Authorization: `Bearer ${token}` } : {};
const results = await auditServer({
  url,
  fetchFn: (target, init) => fetch(target, { ...init, headers: { ...init?.headers, ...authorization } }),
});
console.log(JSON.stringify(results.map(({ name, status, reason }) => ({ level: name.split(" ")[0], name, status, reason }))));
