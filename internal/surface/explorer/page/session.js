import { connect, post } from "./api.js";
import { byId, element, notice, report } from "./dom.js";
import { leaveForIssuer, returnFromIssuer } from "./oidc.js";

// signIn fills the header, and calls enter with a connection each time that who asks changes.
export async function signIn({ personas, issuer }, enter) {
  const staff = (personas ?? []).filter((persona) => persona.actingAs === "staff");
  if (issuer) {
    await withIssuer(issuer, enter);
  } else if (staff.length > 0) {
    const token = (email) => async () => (await post("/dev/token", { email })).token;
    offer("Signed in as", staff.map(({ name, email, firm }) => ({ name, api: connect(token(email), firm) })), enter);
  } else {
    notice("Nobody can sign in here. Start privity serve with --explorer-client-id, or privity dev with a firm.");
  }
}

async function withIssuer(issuer, enter) {
  const button = (text, onclick) => element("button", { onclick }, text);
  byId("session").replaceChildren(button("Sign in", () => leaveForIssuer(issuer).catch(report)));
  const token = await returnFromIssuer(issuer);
  if (!token) {
    return notice("Sign in to ask who may do what, and why.");
  }
  const { me } = await connect(() => token)("{ me { email subject memberships { kind firmRef firmName disabled } } }");
  const who = me.email ?? me.subject;
  const firms = me.memberships.filter(({ kind, disabled }) => kind === "STAFF" && !disabled);
  if (firms.length === 0) {
    throw new Error(`${who} is on the staff of no firm here.`);
  }
  offer(`${who} at`, firms.map(({ firmName, firmRef }) => ({ name: firmName, api: connect(() => token, firmRef) })), enter);
  byId("session").append(button("Sign out", () => location.replace("/explorer")));
}

function offer(label, choices, enter) {
  const select = element("select", {}, choices.map(({ name }) => element("option", {}, name)));
  select.onchange = () => enter(choices[select.selectedIndex].api).catch(report);
  byId("session").replaceChildren(element("label", {}, label, select));
  select.onchange();
}
