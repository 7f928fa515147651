import { element, kindOf, nameOf, words } from "./dom.js";

// From worst to best, as the server ranks them.
const FITS = {
  OUT_OF_REACH: ["far", "does not reach"],
  LACKS_ACTION: ["near", "lacks the action"],
  RECORD_UNREADABLE: ["near", "cannot read the record"],
  ROLE_DISABLED: ["near", "role is disabled"],
  NOT_SHARED: ["near", "link is not shared"],
  GRANTS: ["open", "gives the action"],
};
const NO_FIT = ["far", "no grant here"];
const BARRIERS = { ASSIGNMENT: "Not assigned", WALL: "Wall", CONSTRAINT: "Denied", CAP: "Above clearance" };
const TONES = ["far", "near", "open", "stop"];

const best = (paths) => FITS[Object.keys(FITS).findLast((fit) => paths.some((path) => path.fit === fit))] ?? NO_FIT;
const keyOf = (grant) => grant.id ?? grant.sentence;

const card = (tone, kind, name, detail, mark) =>
  element(`div.card.${tone}`, {}, element("small", {}, kind), element("strong", {}, name), detail && element("span", {}, detail), mark);

// diagram draws each way from the actor, through a grant and an anchor, to the resource.
export function diagram({ actor, resource, anchors, steps, cap, decision, wallStands }) {
  const step = steps.find(({ decisive }) => decisive);
  const mark = (...checks) => checks.includes(step?.check) && element(`b.mark.${decision.allowed ? "open" : "stop"}`, {}, `Step ${step.number} decided`);
  const barrier = BARRIERS[step?.check] ?? (wallStands && BARRIERS.WALL);
  const paths = anchors.flatMap((anchor) => anchor.paths);
  const edges = [];

  const start = card(mark("ENABLED") ? "stop" : "end", "Actor", nameOf(actor), `Cleared to ${cap.clearance}`, mark("ENABLED", "PLATFORM_OVERRIDE"));
  const end = card("end", kindOf(resource.id), nameOf(resource), `Needs ${cap.needed}`);
  const gate = barrier && card("stop", "Barrier", barrier, "", mark(...Object.keys(BARRIERS)));

  const grants = new Map();
  for (const [key, own] of Map.groupBy(paths, (path) => keyOf(path.grant))) {
    const [tone] = best(own);
    grants.set(key, grantCard(own[0].grant, tone, decision.allowed && own.some((path) => path.decisive) && mark("GRANT")));
    edges.push({ from: start, to: grants.get(key), tone });
  }
  if (grants.size === 0) {
    grants.set("", card("far", "Grant", "None to try"));
    edges.push({ from: start, to: grants.get(""), tone: "far" });
  }

  const places = anchors.map((anchor) => {
    const [tone, verdict] = best(anchor.paths);
    const kind = anchor.shared === null ? "Decided at" : anchor.shared ? "Link, shared with the client" : "Link, not shared";
    const name = [anchor.record, anchor.at].filter(Boolean).map(nameOf).join(" in ") || "The whole firm";
    const place = Object.assign(card(tone, kind, name, words(verdict)), { title: anchor.sentence });
    for (const path of anchor.paths) {
      edges.push({ from: grants.get(keyOf(path.grant)), to: place, tone: FITS[path.fit][0] });
    }
    edges.push({ from: place, to: gate || end, tone: tone === "open" ? tone : "far" });
    return place;
  });
  if (gate) {
    edges.push({ from: gate, to: end, tone: "stop" });
  }

  // A refusal for want of a grant is no one card's doing, so the mark goes on their column.
  const refused = !decision.allowed && mark("GRANT");
  const columns = [[start], [refused, ...grants.values()], places, gate && [gate], [end]].filter(Boolean);
  const lines = svg("svg", { "aria-hidden": "true" });
  const figure = element("div.diagram", {}, lines, columns.map((cards) => element(`div.column.${cards[0] === refused && refused ? "refused" : ""}`, {}, cards)));
  edges.sort((a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone));
  new ResizeObserver(() => lines.replaceChildren(...edges.map((edge) => curve(edge, figure.getBoundingClientRect())))).observe(figure);
  return element("figure", {}, figure, legend());
}

function grantCard(grant, tone, mark) {
  const version = grant.roleVersion ? ` v${grant.roleVersion}` : "";
  const details = [
    grant.at && `On ${nameOf(grant.at)}`,
    grant.team && `through ${nameOf(grant.team)}`,
    grant.breakGlass && "break-glass",
    grant.expiresAt && `until ${new Date(grant.expiresAt).toLocaleString()}`,
  ];
  const name = grant.role ? grant.role + version : words(grant.source);
  return card(tone, grant.role ? words(grant.source) : "Grant", name, details.filter(Boolean).join(", "), mark);
}

function svg(name, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  Object.entries(attributes).forEach(([key, value]) => made.setAttribute(key, value));
  return made;
}

function curve({ from, to, tone }, frame) {
  const [a, b] = [from, to].map((end) => end.getBoundingClientRect());
  const [x1, x2] = [a.right - frame.left, b.left - frame.left];
  const [y1, y2] = [a, b].map((box) => box.top + box.height / 2 - frame.top);
  const middle = (x1 + x2) / 2;
  return svg("path", { class: tone, d: `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}` });
}

const legend = () =>
  element("figcaption", {},
    element("span.open", {}, "gives the action"),
    element("span.near", {}, "reaches, but falls short"),
    element("span.far", {}, "does not get there"));
