// The authorization code flow with PKCE. Only what must survive the trip to the issuer is stored,
// for this tab and until the return. The token is never stored: a reload signs out.
const PENDING = "privity.explorer.sign-in";

const redirectURI = () => `${location.origin}/explorer`;
const base64URL = (bytes) => btoa(String.fromCharCode(...bytes)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
const secret = () => base64URL(crypto.getRandomValues(new Uint8Array(32)));

export async function leaveForIssuer(issuer) {
  if (!isSecureContext) {
    throw new Error("Signing in needs this page to be served over https.");
  }
  const pending = { state: secret(), nonce: secret(), verifier: secret(), question: location.hash };
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(pending.verifier));
  sessionStorage.setItem(PENDING, JSON.stringify(pending));
  const url = new URL(issuer.authorizationEndpoint);
  const parameters = {
    response_type: "code",
    scope: issuer.scope,
    client_id: issuer.clientId,
    redirect_uri: redirectURI(),
    state: pending.state,
    nonce: pending.nonce,
    code_challenge: base64URL(new Uint8Array(digest)),
    code_challenge_method: "S256",
    // An ID token is for the client, so another audience has to be asked for.
    ...(issuer.audience !== issuer.clientId && { audience: issuer.audience }),
  };
  Object.entries(parameters).forEach(([name, value]) => url.searchParams.set(name, value));
  location.assign(url);
}

// returnFromIssuer gives the token that the server accepts, or null if this is no return.
export async function returnFromIssuer(issuer) {
  const answer = new URLSearchParams(location.search);
  const pending = JSON.parse(sessionStorage.getItem(PENDING));
  sessionStorage.removeItem(PENDING);
  if (!answer.has("code") && !answer.has("error")) {
    return null;
  }
  history.replaceState(null, "", redirectURI() + (pending?.question ?? ""));
  if (!pending || answer.get("state") !== pending.state || (answer.get("iss") ?? issuer.url) !== issuer.url) {
    throw new Error("That sign-in did not begin in this tab. Sign in again.");
  }
  if (answer.has("error")) {
    throw refusal(Object.fromEntries(answer));
  }
  return chooseToken(issuer, await exchange(issuer, answer.get("code"), pending.verifier), pending.nonce);
}

const refusal = (reply) => new Error(`The issuer refused: ${reply.error_description ?? reply.error ?? "it gave no reason"}`);

async function exchange(issuer, code, verifier) {
  const body = new URLSearchParams({
    grant_type: "authorization_code",
    code,
    code_verifier: verifier,
    client_id: issuer.clientId,
    redirect_uri: redirectURI(),
  });
  const response = await fetch(issuer.tokenEndpoint, { method: "POST", body, credentials: "omit", redirect: "error" }).catch(() => {
    throw new Error(`The issuer's token endpoint cannot be reached. Does it allow the origin ${location.origin}?`);
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) {
    throw refusal(reply);
  }
  return reply;
}

// Signatures are left to the server, which checks every token that it is sent.
function chooseToken(issuer, tokens, nonce) {
  const isFor = (audience, token) => [claimsOf(token).aud].flat().includes(audience);
  if (claimsOf(tokens.id_token).nonce !== nonce || !isFor(issuer.clientId, tokens.id_token)) {
    throw new Error("The issuer's ID token is not for this sign-in. Sign in again.");
  }
  // The ID token comes first since it has the verified address, which claims an invitation.
  const token = [tokens.id_token, tokens.access_token].find((candidate) => isFor(issuer.audience, candidate));
  if (!token) {
    throw new Error(`The issuer gave no token for the audience ${issuer.audience}. Add it to the client ${issuer.clientId}.`);
  }
  return token;
}

function claimsOf(token) {
  try {
    const bytes = Uint8Array.from(atob(token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
    return JSON.parse(new TextDecoder().decode(bytes)) ?? {};
  } catch {
    return {}; // An access token need not be a JWT.
  }
}
