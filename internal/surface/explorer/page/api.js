// connect returns a function that asks the API as staff of one firm. The token is fetched for each request.
export function connect(token, firm) {
  return async (query, variables = {}) => {
    const headers = { Authorization: `Bearer ${await token()}`, "Privity-Acting-As": "staff" };
    if (firm) {
      // fetch takes header values as bytes, and a firm's ref may be in any script.
      headers["Privity-Firm"] = String.fromCharCode(...new TextEncoder().encode(firm));
    }
    return (await post("/graphql", { query, variables }, headers)).data;
  };
}

export async function post(url, body, headers = {}) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
  const reply = await response.json().catch(() => ({}));
  if (reply.errors || !response.ok) {
    const message = reply.errors?.[0].message ?? `${url} answered ${response.status}`;
    throw new Error(response.status === 401 ? `Sign in again: ${message}.` : `The server says: ${message}.`);
  }
  return reply;
}
