// selectOperation finds what a run would execute, or null if that is unclear.
// The editor's own operation name lags behind its text, so it only settles a choice between several.
export function selectOperation(query, operationName) {
  const { parse, getOperationAST } = GraphiQL.GraphQL;
  try {
    const document = parse(query);
    return getOperationAST(document) ?? getOperationAST(document, operationName) ?? null;
  } catch {
    return null;
  }
}

export function createFetcher(session) {
  return async (request, options) => {
    const operation = selectOperation(request.query, request.operationName);
    const operationName = operation ? operation.name?.value : request.operationName;
    const headers = session.persona ? await signIn(session.persona) : {};
    return post("/graphql", { ...request, operationName }, headers, options?.headers ?? {});
  };
}

// A token for every request, so that the page survives expiry and restarts of the server.
async function signIn({ email, firm, actingAs }) {
  const reply = await post("/dev/token", { email });
  if (!reply.token) {
    throw new Error(`Could not sign in as ${email}: ${JSON.stringify(reply)}`);
  }
  return {
    Authorization: `Bearer ${reply.token}`,
    ...(firm && { "Privity-Firm": firm }),
    ...(actingAs && { "Privity-Acting-As": actingAs }),
  };
}

// Later sets of headers win, so that what a developer types overrides the persona.
async function post(url, body, ...headerSets) {
  const headers = new Headers({ "Content-Type": "application/json", Accept: "application/json" });
  for (const [name, value] of headerSets.flatMap(Object.entries)) {
    headers.set(name, asUTF8Bytes(value));
  }
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
  const text = await response.text();
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`${url} answered ${response.status}: ${text}`);
  }
}

// fetch takes header values as bytes, and a firm's ref may be in any script.
function asUTF8Bytes(text) {
  return String.fromCharCode(...new TextEncoder().encode(text));
}
